// Parses one Go file into plain nodes.
import type { TreeCursor } from '@lezer/common';
import { parser } from '@lezer/go';
import type { GoFile } from './files.ts';

export interface GoNode {
  /** The name of the rule in the grammar of `@lezer/go`. */
  type: string;
  file: GoFile;
  from: number;
  to: number;
  /** Keywords and punctuation are left out, except for assignment operators. */
  children: GoNode[];
}

export type Parsed = { root: GoNode } | { errorLine: number };

export const STRINGS_AND_COMMENTS = /"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`[^`]*`|\/\/.*|\/\*[^]*?\*\//g;
const KEPT = /^([A-Z]|:?=$|new$|make$)/;
const POSTFIX = /^((Selector|Call|Index|Slice|Parameterized)Expr|TypeAssertion)$/;
const blank = (text: string): string => text.replace(/[^\n]/g, ' ');

/**
 * Rewrites valid Go that the grammar rejects. Positions do not change, so names are still read from the original text.
 */
function rewriteForGrammar(text: string): string {
  return text
    .replace(/^\uFEFF/, ' ')
    .replace(STRINGS_AND_COMMENTS, (token) => (token.startsWith('/') ? blank(token) : token))
    .replace(/\b(?:true|false)\b|\b_(?=\d)/g, (word) => 'x'.repeat(word.length))
    .replace(/(?<=\w\[)\[\]/g, '  ')
    .replace(/\bfor range\b/g, 'for      ')
    .replace(/^([ \t]*(?:type )?\w+\[\w+(?:, \w+)* [\w~*[][^=\n]*\] +)=/gm, '$1 ');
}

/** The grammar reads `-a.b` as `(-a).b`, and `a + f(x)` as `(a + f)(x)`. In Go, the operator applies last. */
function fixPrecedence(node: GoNode): GoNode {
  const [operation, ...rest] = node.children;
  const operand = operation?.children.at(-1);
  if (!operation || !operand || !POSTFIX.test(node.type) || !/^(Un|Bin)aryExp$/.test(operation.type)) return node;
  const inner = fixPrecedence({ ...node, from: operand.from, children: [operand, ...rest] });
  return { ...operation, to: node.to, children: [...operation.children.slice(0, -1), inner] };
}

export function parse(file: GoFile): Parsed {
  let errorAt: number | undefined;
  function convert(cursor: TreeCursor): GoNode {
    const node: GoNode = { type: cursor.name, file, from: cursor.from, to: cursor.to, children: [] };
    if (!cursor.firstChild()) return node;
    do {
      if (cursor.type.isError) errorAt ??= cursor.from;
      else if (KEPT.test(cursor.name)) node.children.push(convert(cursor));
    } while (cursor.nextSibling());
    cursor.parent();
    return fixPrecedence(node);
  }
  const root = convert(parser.parse(`${rewriteForGrammar(file.text)}\n`).cursor());
  return errorAt === undefined ? { root } : { errorLine: lineOf({ file, from: errorAt }) };
}

export function textOf(node: GoNode | undefined): string {
  return node ? node.file.text.slice(node.from, node.to) : '';
}

export function lineOf({ file, from }: Pick<GoNode, 'file' | 'from'>): number {
  return file.text.slice(0, from).split('\n').length;
}

export function childrenOf(node: GoNode | undefined, type: string): GoNode[] {
  return node?.children.filter((child) => child.type === type) ?? [];
}

export function childOf(node: GoNode | undefined, type: string): GoNode | undefined {
  return node?.children.find((child) => child.type === type);
}

/** The type that a variable, field or parameter is declared with. */
export function typeOf(node: GoNode | undefined): GoNode | undefined {
  return node?.children.find(({ type }) => /Type$|^TypeName$/.test(type));
}

/** The entries of a declaration, with or without parentheses around them. */
export function specsOf(declaration: GoNode): GoNode[] {
  return (childOf(declaration, 'SpecList') ?? declaration).children;
}

/** The two sides of an assignment or a declaration. A declared type belongs to neither. */
export function sidesOf(node: GoNode): { left: GoNode[]; right: GoNode[] } {
  const sign = node.children.findIndex(({ type }) => ['=', ':=', 'UpdateOp'].includes(type));
  const left = sign < 0 ? node.children : node.children.slice(0, sign);
  return { left: left.filter((child) => child !== typeOf(node)), right: sign < 0 ? [] : node.children.slice(sign + 1) };
}

/** The value of a string literal, unless it has an escape that only Go knows. */
export function stringOf(node: GoNode | undefined): string | undefined {
  const text = textOf(node);
  if (text.startsWith('`')) return text.slice(1, -1);
  try {
    return JSON.parse(text) as string;
  } catch {
    return undefined;
  }
}
