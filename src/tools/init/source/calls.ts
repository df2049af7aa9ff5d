// Follows a call into the expvar package or into a function of the program. The arguments of other calls escape.
import { asDescription } from './comments.ts';
import type { Context } from './context.ts';
import { type Call, callFunction, callMethod } from './expvar.ts';
import { select } from './names.ts';
import type { Declaration } from './program.ts';
import { withSignOfName } from './signs.ts';
import { childOf, childrenOf, type GoNode, textOf, typeOf } from './syntax.ts';
import {
  type Callable,
  distinct,
  hasSign,
  isGuess,
  numberOf,
  ofKind,
  type Scope,
  UNKNOWN,
  type Value,
} from './values.ts';

const MAX_CALLS = 4;
const CONVERSIONS = /^(u?int\d*|float\d+|string|any)$/;
/** These packages print or inspect what they are given, and never change a variable. */
const READ_ONLY_PACKAGES = /^(fmt|log|log\/slog|encoding\/json|reflect)$/;
const HELP_PARAMETER = /^(help|desc|description|doc|usage)(text|string)?$/i;

/** Returns each result of the call. */
export function call(context: Context, node: GoNode, scope: Scope): Value[][] {
  const [target] = node.children;
  const written = childOf(node, 'Arguments')?.children ?? [];
  if (textOf(target) === 'new') {
    const values = context.store.zero(context.types.resolve(written[0]), [...scope.frame.calls, node]);
    return [values.length > 0 ? values : UNKNOWN];
  }
  const callees = context.evaluate(target, scope);
  const args = written.map((argument) => context.evaluate(argument, scope));
  const details: Call = {
    at: node,
    args,
    frame: scope.frame,
    facts: context.facts,
    create: () => context.store.create([...scope.frame.calls, node]),
    watch: (callee) => watchFunction(context, callee),
    invoke: (callbacks, argument) => {
      const known = ofKind('function', callbacks);
      if (known.length === 0) context.markEscaped([argument], node);
      for (const callback of known) follow(context, callback, [[argument]], node, scope);
    },
  };
  const outcomes = callees.map((callee): Value[][] => {
    if (callee.kind === 'function') return follow(context, callee, args, node, scope);
    if (callee.kind === 'method') return [callMethod(callee.of, callee.name, callee.isCertain, details)];
    if (callee.kind === 'external') {
      const { path, name } = callee;
      if (path === '' && CONVERSIONS.test(name)) return args;
      const known = callFunction(path, name, details);
      if (known) return [known];
      if (READ_ONLY_PACKAGES.test(path)) return [UNKNOWN];
    }
    context.markEscaped(args.filter((_, index) => !isOnlyRead(context, node, index, scope)).flat(), node);
    if (callee.kind !== 'type') return [UNKNOWN];
    const constants = args.flat().filter(({ kind }) => ['text', 'number', 'argument'].includes(kind));
    return [constants.length > 0 ? (args[0] ?? []).filter(({ kind }) => kind !== 'variable') : UNKNOWN];
  });
  const count = Math.max(0, ...outcomes.map(({ length }) => length));
  // A function that is not followed may return the negative number that it is given.
  const isSigned = args.flat().some((value) => hasSign(value, 'negative', 'either')) && textOf(target) !== 'len';
  return Array.from({ length: count }, (_, index) => {
    const values = distinct(outcomes.flatMap((results) => results[index] ?? []));
    if (isSigned && values.length > 0 && values.every(({ kind }) => kind === 'unknown')) return [numberOf('either')];
    return withSignOfName(context.program, values, target?.children.at(-1) ?? target);
  });
}

/**
 * If a function also passes an `expvar.Func` to the same parameter, that parameter is an interface with no method that
 * changes a variable. An exporter, such as a Graphite client, takes its variables in this way.
 */
function isOnlyRead(context: Context, node: GoNode, index: number, scope: Scope): boolean {
  const argument = childOf(node, 'Arguments')?.children[index];
  const around = context.program.outline(node.file).declarations.find(({ node: { to } }) => to >= node.to);
  const parameter = `${node.file.path}:${around?.node.from}:${textOf(node.children[0])}:${index}`;
  const [first, field] = argument?.children ?? [];
  const bases = argument?.type === 'SelectorExpr' ? context.evaluate(first, scope) : undefined;
  const declared = bases && field && select(context, bases, field).declarations[0]?.node;
  const type = argument?.type === 'CallExpr' ? first : typeOf(declared);
  if (textOf(type) === 'expvar.Func') context.store.readers.add(parameter);
  return context.store.readers.has(parameter);
}

function follow(context: Context, callee: Callable, args: Value[][], at: GoNode, { frame }: Scope): Value[][] {
  const given = [...args.flat(), ...(callee.receiver ?? [])];
  const declaration = declarationOf(callee.node);
  const passesVariable = !isGuess(given) && given.some(({ kind }) => ['variable', 'method', 'pair'].includes(kind));
  const isRelevant = !declaration || context.store.isWatched(declaration) || passesVariable;
  const canEnter = frame.calls.length < MAX_CALLS && !frame.calls.includes(at) && childOf(callee.node, 'Block');
  // A closure may go on running long after the function that starts it.
  const entry = { calls: [...frame.calls, at], startup: callee.scope ? undefined : frame.startup };
  const results = isRelevant && canEnter ? context.enter(callee, args, entry) : [];
  takeHelp(callee, args, results.flat(), at);
  if (!isRelevant || !canEnter) context.markEscaped(given, at);
  if (isRelevant && !canEnter) context.postpone(callee, true);
  return resultTypes(callee.node).map((type, index) => {
    const { definition, isVariable } = context.types.resolve(type);
    const values = results[index] ?? [];
    if (definition && !isVariable) return distinct([...values, { kind: 'instance', type: definition }]);
    return values.length > 0 ? values : UNKNOWN;
  });
}

/** Only the parameter's name shows which argument is the help text, since a label or a unit is a string too. */
function takeHelp({ node }: Callable, args: Value[][], results: Value[], at: GoNode): void {
  const [made, ...others] = ofKind('variable', results).filter(({ origin }) => origin?.includes(at));
  if (!made || others.length > 0) return;
  const [help, ...more] = args[signatureOf(node).parameters.findIndex(({ name }) => HELP_PARAMETER.test(name))] ?? [];
  if (help?.kind === 'text' && help.text !== '' && more.length === 0) made.description = asDescription(help.text);
}

export function declarationOf(node: GoNode): Declaration | undefined {
  const name = childOf(node, node.type === 'MethodDecl' ? 'FieldName' : 'DefName');
  return name && { name, node };
}

export function watchFunction(context: Context, node: GoNode): void {
  const declaration = declarationOf(node);
  if (declaration) context.store.watch(declaration);
}

export interface Parameter {
  name: string;
  type: GoNode | undefined;
  isVariadic: boolean;
}

export function signatureOf(node: GoNode): Record<'receiver' | 'parameters' | 'results', Parameter[]> {
  const lists = childrenOf(node, 'Parameters').map((list) =>
    list.children.flatMap((parameter) => {
      const names = childrenOf(parameter, 'DefName').map(textOf);
      const rest = { type: typeOf(parameter), isVariadic: /^[\w\s]*\.{3}/.test(textOf(parameter)) };
      return (names.length > 0 ? names : ['_']).map((name) => ({ name, ...rest }));
    }),
  );
  const [receiver = [], parameters = [], results = []] = node.type === 'MethodDecl' ? lists : [[], ...lists];
  return { receiver, parameters, results };
}

function resultTypes(node: GoNode): (GoNode | undefined)[] {
  const single = typeOf(node);
  return single ? [single] : signatureOf(node).results.map(({ type }) => type);
}
