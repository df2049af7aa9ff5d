// The Smart Agent's expressions. jsep parses them, and each node becomes a closure: nothing is evaluated as code.
import { snakeCase } from 'change-case';
import jsep from 'jsep';
import { RE2JS } from 're2js';
import type { Environment } from '../runtime/system.ts';
import { causeOf } from '../text/errors.ts';
import type { Value, Variables } from './endpoint.ts';
import { FUNCTIONS, OPERATORS, textOf, entryOf } from './operators.ts';

export interface Expression {
  /** The variables that it reads. */
  readonly names: readonly string[];
  /** Returns undefined if any variable in `names` is unknown. */
  evaluate(variables: Variables, env: Environment): Value;
}

type Evaluate = Expression['evaluate'];

for (const [name, [precedence]] of OPERATORS) jsep.addBinaryOp(name, precedence);
jsep.addUnaryOp('not');
jsep.addLiteral('nil', null);

/** The Smart Agent also accepts `containerImage` for `container_image`. */
export function keyFor(name: string, has: (key: string) => boolean): string | undefined {
  return has(name) ? name : [snakeCase(name)].find(has);
}

function valueOf(variables: Variables, name: string): Value {
  const key = keyFor(name, (key) => Object.hasOwn(variables, key));
  return key && variables[key];
}

/** jsep drops the backslash of `\d`, which a pattern needs. */
function literalIn({ value, raw }: jsep.Literal): Value {
  return typeof value === 'string' ? raw.slice(1, -1).replace(/\\([\\"'])/g, '$1') : ((value as Value) ?? undefined);
}

function errorAt(index: number, cause: string, fix: string): Error {
  return new Error(`at column ${index + 1} of the expression, ${cause}. ${fix}.`);
}

function parse(text: string): jsep.Expression {
  try {
    return jsep(text);
  } catch (error) {
    const { index = 0, description = 'it is nested too deeply' } = error as { index?: number; description?: string };
    const cause = description.replace(/^./, (letter) => letter.toLowerCase());
    throw errorAt(
      Math.min(index, text.length),
      cause,
      text[index] === '=' ? 'Compare with ==' : 'Check its quotes, brackets and operators',
    );
  }
}

/** Throws an error that gives the column of the mistake. */
export function compileExpression(text: string): Expression {
  const names: string[] = [];
  // jsep's nodes have no positions. They are visited in text order, so a token's position is its next occurrence.
  let position = 0;

  function advancePast(token: string): number {
    const index = Math.max(position, text.indexOf(token, position));
    position = index + token.length;
    return index;
  }

  function list(nodes: (jsep.Expression | null)[]): (variables: Variables, env: Environment) => Value[] {
    const items = nodes.flatMap((node) => (node ? compile(node) : []));
    return (...scope) => items.map((item) => item(...scope));
  }

  function binary({ operator, left, right }: jsep.BinaryExpression): Evaluate {
    const a = compile(left);
    const at = advancePast(operator);
    const apply = OPERATORS.get(operator)?.[1];
    if (!apply) throw errorAt(at, `${operator} is not an operator`, `Use one of ${[...OPERATORS.keys()].join(' ')}`);
    // `port in (80)` is a list of one, though its brackets leave no trace in the tree.
    const b = operator.endsWith('in') && right.type === 'Literal' ? list([right]) : compile(right);
    if (/~|matches/.test(operator) && right.type === 'Literal') checkPattern(right as jsep.Literal);
    return (...scope) => apply(a(...scope), b(...scope));
  }

  function checkPattern(literal: jsep.Literal): void {
    try {
      RE2JS.compile(textOf(literalIn(literal)));
    } catch (error) {
      throw errorAt(position - literal.raw.length, causeOf(error), "Write it in Go's syntax");
    }
  }

  function call({ callee, arguments: given }: jsep.CallExpression): Evaluate {
    const name = callee.type === 'Identifier' ? (callee as jsep.Identifier).name : '';
    const at = advancePast(name);
    const [usage, arities, apply] = FUNCTIONS.get(name) ?? [];
    if (!apply) throw errorAt(at, `${name || 'this'} is not a function`, `Use ${[...FUNCTIONS.keys()].join(', ')}`);
    if (!arities?.includes(given.length)) throw errorAt(at, `${name} has the wrong arguments`, `Write ${usage}`);
    const values = list(given);
    return (variables, env) => apply(values(variables, env), env);
  }

  function compile(expression: jsep.Expression): Evaluate {
    const node = expression as jsep.CoreExpression;
    switch (node.type) {
      case 'Literal': {
        advancePast(node.raw);
        const value = literalIn(node);
        return () => value;
      }
      case 'Identifier':
        advancePast(node.name);
        names.push(node.name);
        return (variables) => valueOf(variables, node.name);
      case 'ArrayExpression':
        return list(node.elements);
      case 'SequenceExpression':
        return list(node.expressions);
      case 'BinaryExpression':
        return binary(node);
      case 'CallExpression':
        return call(node);
      case 'UnaryExpression': {
        const at = advancePast(node.operator);
        if (!/^(!|not)$/.test(node.operator))
          throw errorAt(at, `${node.operator} cannot start a value`, 'Negate with !');
        const argument = compile(node.argument);
        return (...scope) => argument(...scope) !== true;
      }
      case 'ConditionalExpression': {
        const [test, yes, no] = [compile(node.test), compile(node.consequent), compile(node.alternate)];
        return (...scope) => (test(...scope) === true ? yes : no)(...scope);
      }
      case 'MemberExpression': {
        const map = compile(node.object);
        if (!node.computed) throw errorAt(position, 'a value has no fields', 'Read a map with map["key"]');
        const key = compile(node.property);
        // As in Go, a key that is absent gives empty text.
        return (...scope) => entryOf(map(...scope), key(...scope)) ?? '';
      }
      default:
        if (node.type === 'Compound' && node.body[0]) compile(node.body[0]);
        throw errorAt(position, 'a value or an operator is missing', 'Join conditions with && or ||');
    }
  }

  const evaluate = compile(parse(text) || { type: 'Compound', body: [] });
  return {
    names,
    evaluate: (variables, env) =>
      names.every((name) => valueOf(variables, name) !== undefined) ? evaluate(variables, env) : undefined,
  };
}
