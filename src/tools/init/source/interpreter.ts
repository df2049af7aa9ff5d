// One pass over the program. It takes every branch, and records what happens to expvar variables.
import { call, declarationOf, type Parameter, signatureOf, watchFunction } from './calls.ts';
import type { Context, CallEntry } from './context.ts';
import type { Facts } from './expvar.ts';
import { resolveField, lookUp, select } from './names.ts';
import type { Program } from './program.ts';
import { isTestedForNegative, widenCaptured, withSignOfName } from './signs.ts';
import { assign, assignToDeclarations, assignTo, returnFrom } from './statements.ts';
import type { Store } from './store.ts';
import { childOf, type GoNode, stringOf, textOf } from './syntax.ts';
import { nameOf, type Types } from './types.ts';
import { type Callable, combine, distinct, negate, numberOf, type Scope, UNKNOWN, type Value } from './values.ts';

const STARTUP_FUNCTIONS = /^init$|^(reset|clear)/i;
const OPENS_SCOPE = /^(Block|(If|For|Switch|TypeSwitch)Statement)$/;

export class Interpreter implements Context {
  /** The functions that were entered from a call. */
  readonly called = new Set<GoNode>();
  readonly #enteredAlone = new Set<GoNode | Callable>();
  readonly #escaped = new Set<GoNode | Callable>();
  readonly #postponed: { callee: Callable; always: boolean }[] = [];
  readonly #initial = new Map<GoNode, Value[]>();

  constructor(
    readonly program: Program,
    readonly types: Types,
    readonly store: Store,
    readonly facts: Facts,
  ) {}

  once(name: GoNode, compute: () => Value[]): Value[] {
    if (!this.#initial.has(name)) this.#initial.set(name, UNKNOWN).set(name, compute());
    return this.#initial.get(name) ?? UNKNOWN;
  }

  postpone(callee: Callable, always: boolean): void {
    this.#postponed.push({ callee, always });
  }

  /** Follows the postponed functions. Their callers are unknown, so their results escape. */
  finish(): void {
    for (const { callee, always } of this.#postponed) {
      const { node } = callee;
      // A closure sees other values in each call of the function around it.
      const identity = callee.scope ? callee : node;
      const done = always ? this.#escaped : this.#enteredAlone;
      if (done.has(identity) || (!always && this.called.has(node))) continue;
      done.add(identity);
      this.#enteredAlone.add(identity);
      const name = node.type === 'FunctionDecl' ? textOf(declarationOf(node)?.name) : '';
      const startup = !always && STARTUP_FUNCTIONS.test(name) ? node : undefined;
      const results = this.enter(callee, [], { calls: callee.scope?.frame.calls ?? [], startup }).flat();
      if (results.some(({ kind }) => kind === 'variable' || kind === 'method')) watchFunction(this, node);
      this.markEscaped(results, node);
    }
    this.#postponed.length = 0;
  }

  markEscaped(values: Value[], at: GoNode): void {
    for (const value of values) {
      if (value.kind === 'function') this.postpone(value, true);
      else if (value.kind === 'pair') this.markEscaped(value.value, at);
      else if (value.kind === 'variable') this.facts.uses.push({ effect: 'uncertain', variables: [value], at });
      else if (value.kind === 'method' && !['Value', 'String'].includes(value.name)) this.markEscaped(value.of, at);
    }
  }

  enter({ node, receiver, scope: outer }: Callable, args: Value[][], { calls, startup }: CallEntry): Value[][] {
    if (calls !== outer?.frame.calls && calls.length > 0) this.called.add(node);
    const name = textOf(declarationOf(node)?.name) || (outer?.frame.name ?? '');
    const scope: Scope = { names: new Map(), outer, frame: { calls, name, startup, results: [] } };
    const bind = ({ name, type }: Parameter, given: Value[]): void => {
      const { definition, isVariable } = this.types.resolve(type);
      const typed: Value[] = definition && !isVariable ? [{ kind: 'instance', type: definition }] : [];
      scope.names.set(name, distinct([...given, ...typed]));
    };
    const signature = signatureOf(node);
    for (const parameter of signature.receiver) bind(parameter, receiver ?? []);
    signature.parameters.forEach((parameter, index) => {
      if (parameter.isVariadic) this.markEscaped(args.slice(index).flat(), node);
      bind(parameter, parameter.isVariadic ? UNKNOWN : (args[index] ?? [{ kind: 'argument', of: node }]));
    });
    for (const result of signature.results) bind(result, []);
    for (const statement of childOf(node, 'Block')?.children ?? []) this.evaluate(statement, scope);
    const { results } = scope.frame;
    signature.results.forEach((result, index) => {
      results[index] = [
        ...(results[index] ?? []),
        ...(result.name === '_' ? [] : (scope.names.get(result.name) ?? [])),
      ];
    });
    return results;
  }

  evaluate(node: GoNode | undefined, scope: Scope): Value[] {
    if (!node) return UNKNOWN;
    const [first, second, third] = node.children;
    switch (node.type) {
      case 'String': {
        const text = stringOf(node);
        return text === undefined ? UNKNOWN : [{ kind: 'text', text }];
      }
      case 'Number':
        return [numberOf(Number(textOf(node)) === 0 ? 'zero' : 'positive')];
      case 'Nil':
        return [];
      case 'VariableName':
      case 'TypeName': {
        const { values, declarations } = lookUp(this, node, scope);
        return declarations[0]?.node.type === 'VarSpec' ? withSignOfName(this.program, values, node) : values;
      }
      case 'SelectorExpr':
      case 'QualifiedType':
        if (!second) return UNKNOWN;
        return withSignOfName(this.program, select(this, this.evaluate(first, scope), second).values, second);
      case 'ParenthesizedExpr':
      case 'ParameterizedExpr':
        return this.evaluate(first, scope);
      case 'TypeAssertion': {
        const { definition, isVariable } = this.types.resolve(second);
        const values = this.evaluate(first, scope);
        return definition && !isVariable ? [...values, { kind: 'instance', type: definition }] : values;
      }
      case 'UnaryExp': {
        const values = this.evaluate(node.children.at(-1), scope);
        if (textOf(first) !== '-') return values;
        return isTestedForNegative(node) ? [numberOf('either')] : negate(values);
      }
      case 'BinaryExp':
        return combine(this.evaluate(first, scope), textOf(second), this.evaluate(third, scope));
      case 'CallExpr':
        return call(this, node, scope)[0] ?? UNKNOWN;
      case 'FunctionLiteral': {
        const callee: Callable = { kind: 'function', node, scope };
        widenCaptured(node, scope);
        this.postpone(callee, false);
        return [callee];
      }
      case 'TypedLiteral':
        return this.#literal(node, scope);
      case 'IncDecStatement':
        if (first) assignTo(this, first, textOf(second) === '--' ? [numberOf('either')] : UNKNOWN, scope);
        return [];
      case 'ForStatement': {
        // An iteration can read what the previous iteration assigned.
        const before = countValues(scope);
        this.#visit(node, scope);
        if (countValues(scope) > before) this.#visit(node, scope);
        return [];
      }
      case 'ReturnStatement':
        returnFrom(this, node, scope);
        return [];
      default:
        this.#visit(node, scope);
        return UNKNOWN;
    }
  }

  #visit(node: GoNode, outer: Scope): void {
    const isAssignment =
      /^(Assignment|VarSpec|ConstSpec)$/.test(node.type) || childOf(node, ':=') || childOf(node, '=');
    if (isAssignment && !node.type.startsWith('Type')) return assign(this, node, outer);
    const open = (): Scope => ({ names: new Map(), outer, frame: outer.frame });
    let scope = OPENS_SCOPE.test(node.type) ? open() : outer;
    node.children.forEach((child, index) => {
      if (child.type === 'Case') scope = open();
      const values = this.evaluate(child, scope);
      if (node.children[index - 1]?.type === ':=') scope.names.set(textOf(node.children[index - 2]), [...values]);
      if (/^(Element|Conversion|SendStatement)$/.test(node.type)) this.markEscaped(values, child);
    });
  }

  #literal(node: GoNode, scope: Scope): Value[] {
    const type = this.types.resolve(node.children[0]);
    const fields = type.definition ? this.types.fields(type.definition) : [];
    childOf(node, 'LiteralValue')?.children.forEach((element, index) => {
      const key = childOf(element, 'Key');
      const field = key ? fields.find((candidate) => nameOf(candidate) === textOf(key)) : fields[index];
      const values = this.evaluate(element.children.at(-1), scope);
      if (field) resolveField(this, field);
      assignToDeclarations(this, field ? [field] : [], values, element);
    });
    const values = this.store.zero(type, [...scope.frame.calls, node]);
    return values.length > 0 ? values : UNKNOWN;
  }
}

function countValues(scope: Scope | undefined): number {
  return scope ? [...scope.names.values()].flat().length + countValues(scope.outer) : 0;
}
