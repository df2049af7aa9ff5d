// Converts a payload to plain data, which is easier to inspect than a tree of nodes.
import type { Tree } from '../../../../monitors/expvar/index.ts';
import { type Node, type Parse, PARSERS, ROOT } from '../../../../monitors/expvar/toolkit.ts';

export type Primitive = boolean | number | string;
export type Json = null | Primitive | Json[] | JsonObject;
export interface JsonObject {
  [key: string]: Json;
}

export function isObject(value: Json | undefined): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isPrimitive(value: Json | undefined): value is Primitive {
  return value !== undefined && typeof value !== 'object';
}

/** The number that a rule would read from this value, or NaN. */
export function numberIn(value: Json | undefined, parse?: Parse): number {
  if (typeof value === 'string') return parse ? PARSERS[parse](value) : NaN;
  return isPrimitive(value) ? Number(value) : NaN;
}

export function jsonAt(tree: Tree, node: Node): Json {
  const { values } = tree;
  switch (values.kind(node)) {
    case 'null':
      return null;
    case 'boolean':
      return values.number(node) === 1;
    case 'number':
      return values.number(node);
    case 'string':
      return values.text(node);
    case 'array':
      return Array.from(tree.members(node), (member) => jsonAt(tree, member.node));
    case 'object':
      return Object.fromEntries(Array.from(tree.members(node), (member) => [member.key, jsonAt(tree, member.node)]));
  }
}

export const toJson = (tree: Tree): JsonObject => jsonAt(tree, ROOT) as JsonObject;
