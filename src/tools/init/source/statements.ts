// Follows the statements that declare, assign and return values.
import { call } from './calls.ts';
import { describe } from './comments.ts';
import type { Context } from './context.ts';
import { lookUp, select } from './names.ts';
import type { Declaration } from './program.ts';
import { childOf, type GoNode, sidesOf, textOf, typeOf } from './syntax.ts';
import { combine, distinct, isGuess, localOf, ofKind, type Scope, UNKNOWN, type Value } from './values.ts';

export function assign(context: Context, node: GoNode, scope: Scope): void {
  const { left, right } = sidesOf(node);
  const operator = textOf(childOf(node, 'UpdateOp')).slice(0, -1);
  const sources = valuesOf(context, right, scope);
  const declaredType = context.types.resolve(typeOf(node));
  left.forEach((target, index) => {
    const zero = context.store.zero(declaredType, [...scope.frame.calls, target]);
    const source = node.type === 'RangeClause' ? UNKNOWN : (sources[index] ?? UNKNOWN);
    let values = right.length > 0 ? [...source, ...ofKind('instance', zero)] : zero;
    if (operator) values = [...combine(context.evaluate(target, scope), operator, values), ...UNKNOWN];
    const isNew = target.type === 'DefName' && !scope.names.has(textOf(target));
    if (!isNew) return assignTo(context, target, values, scope);
    scope.names.set(textOf(target), [...values]);
    if (node.type !== 'VarSpec') return;
    for (const variable of ofKind('variable', zero)) variable.description ??= describe(target);
  });
}

/** Adds to what the target may hold. */
export function assignTo(context: Context, target: GoNode, values: Value[], scope: Scope): void {
  if (textOf(target) === '_') return;
  const local = localOf(scope, textOf(target));
  if (local) {
    local.splice(0, local.length, ...distinct([...local, ...values]));
    return;
  }
  const [base, field] = target.children;
  let found;
  if (target.type === 'VariableName') found = lookUp(context, target, scope);
  else if (target.type === 'SelectorExpr' && field) found = select(context, context.evaluate(base, scope), field);
  else context.markEscaped(context.evaluate(target, scope), target);
  assignToDeclarations(context, found?.declarations ?? [], values, target);
}

/**
 * Stores values in fields or package-level names. Only variables that are known for certain are stored, and the other
 * values escape.
 */
export function assignToDeclarations(context: Context, declarations: Declaration[], values: Value[], at: GoNode): void {
  const kept: Value[] = declarations.length > 0 && !isGuess(values) ? ofKind('variable', values) : [];
  for (const declaration of declarations) context.store.hold(declaration, kept);
  const others = values.filter((value) => !kept.includes(value));
  context.markEscaped(others, at);
}

export function returnFrom(context: Context, node: GoNode, scope: Scope): void {
  const { results } = scope.frame;
  valuesOf(context, node.children, scope).forEach((values, index) => {
    results[index] = distinct([...(results[index] ?? []), ...values]);
  });
}

function valuesOf(context: Context, nodes: GoNode[], scope: Scope): Value[][] {
  const [first] = nodes;
  if (nodes.length === 1 && first?.type === 'CallExpr') return call(context, first, scope);
  return nodes.map((node) => context.evaluate(node, scope));
}
