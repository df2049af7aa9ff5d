// Paths that start with `$`: the names, indexes and wildcards of RFC 9535.

import { ANY, type Segment } from './segment.ts';

const SELECTOR =
  /\.(?:\*|(?<name>[-\w\P{ASCII}]+))(?=[.[]|$)|\[\s*(?:\*|(?<index>-?\d+)|'(?<single>(?:[^'\\]|\\.)*)'|"(?<double>(?:[^"\\]|\\.)*)")\s*\]/gsuy;

const ESCAPES: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

/** Each pattern is tested against the unparsed rest of the path, with quoted names removed. */
const UNSUPPORTED: [RegExp, string][] = [
  [/^\.\./, 'has "..", a descendant segment, which is not supported. Name each level, or use * for one.'],
  [/^\[\s*\?/, 'has a filter, which is not supported. Use [*], and drop samples with datapointsToExclude.'],
  [/^\[[^\]]*,/, 'has a union, which is not supported. Write a rule for each member.'],
  [/^\[[^\]]*:/, 'has a slice, which is not supported. Use [*], or a rule for each index.'],
];

export const isStandardPath = (path: string): boolean => /^\$[.[]/.test(path);

function unescaped(quoted: string): string {
  return quoted.replace(/\\(?:u([\da-fA-F]{4})|(.))/gs, (_, hex: string | undefined, character: string) =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : (ESCAPES[character] ?? character),
  );
}

/** Returns the segments up to the first error, and that error if there is one. */
export function parseStandardPath(path: string): { segments: Segment[]; problem?: string } {
  const segments: Segment[] = [];
  let rest = path.slice(1);
  for (const { 0: selector, groups: { name, index, single, double } = {} } of rest.matchAll(SELECTOR)) {
    const text = name ?? index ?? single ?? double;
    const position = index === undefined ? undefined : Number(index);
    segments.push(text === undefined ? ANY : { kind: 'plain', text: unescaped(text), index: position, strict: true });
    rest = rest.slice(selector.length);
  }
  if (rest === '') return { segments };
  const unsupported = UNSUPPORTED.find(([pattern]) => pattern.test(rest.replace(/'[^']*'|"[^"]*"/g, '')))?.[1];
  const fix = "Write a key as .key or ['key']. For patterns and **, leave out the $.";
  return { segments, problem: unsupported ?? `cannot be read from "${rest}". ${fix}` };
}
