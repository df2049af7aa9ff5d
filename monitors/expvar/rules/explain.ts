// Explains why a rule gave fewer samples than its author expected. Values are never quoted, since text can be a secret.

import { nearest } from '../../../src/text/nearest.ts';
import { countOf } from '../payload/binding.ts';
import type { Tree } from '../payload/tree.ts';
import type { Node } from '../payload/values.ts';
import type { Work } from '../payload/work.ts';
import { pathWithDottedKeys } from './dotted-keys.ts';
import { MAX_BUCKETS } from './histogram.ts';
import { fitsTemplate, type Rule } from './rule.ts';
import type { Segment } from './segment.ts';
import { keyText, pathText, type Step, walk } from './walk.ts';

const NUMBER_LIKE = /^\s*[+-]?\d+(\.\d+)?\s*[a-z\u00b5%/]{0,8}\s*$/i;
const MAX_KEYS_COMPARED = 1000;

export function subjectOf({ options }: Rule, steps: readonly Step[]): string {
  const keys = steps.map(({ key }) => key);
  return keys.length > 0 ? `"${pathText(keys, options.pathSeparator)}"` : 'the payload';
}

function whyNoValue(rule: Rule, tree: Tree, node: Node): string {
  const { JSONPath, pathSeparator, parse, values, type, counts, bounds, prefix } = rule.options;
  const kind = tree.values.kind(node);
  if (kind === 'null') return 'is null, NaN or infinite';
  if (type === 'histogram') {
    const reader = rule.readerAt(tree, node);
    if (reader) return reader.problem ?? 'has a bucket that holds no count';
    if (kind !== 'object') return 'is not an object. End the path on the object that holds the buckets';
    if (bounds) return `has no counts at "${counts}"`;
    if (counts) return `has no object at "${counts}" whose keys are bounds. For a list of counts, add bounds`;
    const fix = 'For keys such as 250ms, add parse: duration';
    if (prefix) return `has no key that is "${prefix}" followed by a bound. Check the prefix. ${fix}`;
    return `is not a histogram: its keys must be numeric bounds, at most ${MAX_BUCKETS} of them. ${fix}. For other shapes, add prefix or counts`;
  }
  if (parse === 'length') return 'is not an array or an object, so it has no length';
  if (kind === 'array') return `is an array. Use "${JSONPath}${pathSeparator}*", or remove expandArrays`;
  if (kind === 'object') return `is an object. Name a key in it, or use "${JSONPath}${pathSeparator}*"`;
  if (values) return 'is text that is not listed in the values option';
  return parse ? `is text that is not a ${parse}` : 'is text. Add parse: number, duration or timestamp';
}

/** Says why a value gave no number, if the rule's author probably expected a number. */
export function readErrorOf(rule: Rule, tree: Tree, node: Node, steps: readonly Step[]): string | undefined {
  const { type, parse, values } = rule.options;
  if (type !== 'histogram') {
    if (tree.values.kind(node) !== 'string' || parse === 'length') return undefined;
    const text = tree.values.text(node);
    if (parse || values ? text.trim() === '' : rule.isShipped || !NUMBER_LIKE.test(text)) return undefined;
  }
  return `${subjectOf(rule, steps)} ${whyNoValue(rule, tree, node)}`;
}

function whySkipped(rule: Rule, tree: Tree, node: Node, steps: readonly Step[]): string {
  if (!fitsTemplate(rule, steps)) return `does not fit key "${rule.options.key}"`;
  const reader = tree.values.kind(node) === 'null' ? undefined : rule.readerAt(tree, node);
  if (!reader || Number.isNaN(countOf(reader.read(tree.values, node)))) return whyNoValue(rule, tree, node);
  if (rule.options.rest || rule.preset) return 'was taken by an earlier rule';
  return "has no value for a {dimension} of the name, or does not fit a dimension's key";
}

function whyStopped(tree: Tree, node: Node, steps: readonly Step[], { text }: Segment): string {
  const kind = tree.values.kind(node);
  if (kind === 'array' && steps.at(-1)?.key === 'cmdline' && tree.length(node) === 1)
    return 'hides its arguments, because they often hold secrets';
  if (kind === 'array') return `is an array of ${tree.length(node)}, with no index "${text}"`;
  if (kind !== 'object') return `is not an object, so it has no "${text}"`;
  const keys: string[] = [];
  for (const { key } of tree.members(node)) if (keys.push(String(key)) === MAX_KEYS_COMPARED) break;
  const near = nearest(text, keys, 3).map((key) => `"${keyText(key)}"`);
  return near.length > 0 ? `has no key "${text}". Nearest: ${near.join(', ')}` : 'is empty';
}

/** Says why the rule takes nothing from this payload. */
export function* explain(rule: Rule, tree: Tree): Work<string> {
  let furthest = { depth: -1, reason: 'it leads to an empty array' };
  const consider = (depth: number, steps: readonly Step[], why: () => string): void => {
    if (depth > furthest.depth) furthest = { depth, reason: `${subjectOf(rule, steps)} ${why()}` };
  };
  yield* walk(tree, rule.path, {
    takesArray: rule.takesArray,
    found: (node, steps) => consider(Infinity, steps, () => whySkipped(rule, tree, node, steps)),
    stopped: (node, steps, segment) => consider(steps.length, steps, () => whyStopped(tree, node, steps, segment)),
  });
  const mayHaveDots = furthest.depth < Infinity && rule.options.pathSeparator === '.';
  const corrected = mayHaveDots ? yield* pathWithDottedKeys(tree, rule.path) : undefined;
  return corrected?.includes('\\.')
    ? `a key holds dots, which a path must escape. Write JSONPath: '${corrected.replaceAll("'", "''")}'`
    : furthest.reason;
}
