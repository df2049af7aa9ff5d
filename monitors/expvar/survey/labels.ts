// Finds label values that are packed into keys.

import { uniqueName } from '../../../src/text/unique-name.ts';
import { plain, RESERVED_DIMENSIONS } from './cursor.ts';

/** Keys that differ only in their label values. */
export interface Family {
  readonly template: string;
  /** What is left of the keys without their labels. */
  readonly name: string;
  readonly keys: string[];
}

const LABELS = `broker|cluster|code|db|debug|endpoint|format|host|kind|method|node|operation|partition|peer|protocol|region|result|route|service|shard|svc|table|tenant|topic|transport|type|worker|zone`;

/** Each finds a label and its value, or a value whose look says what it is. */
const PACKINGS: [pattern: RegExp, label?: string][] = [
  [/(?<=[{,;|.\s])(?<label>\w+)="?(?<value>[^",;|}]*?)(?="|[,;|}]|\.\w+=|$)/dg],
  [new RegExp(`-for-(?<label>${LABELS})-(?<value>[^.]+)`, 'dg')],
  [new RegExp(`(?<=\\.)(?<label>${LABELS})_(?<value>(?!(count|total|errors?|bytes|size|time)(\\.|$))[^.]+)`, 'dg')],
  [/(?<=[._:\s-])(?<value>\/[^.\s]*)/dg, 'route'],
  [/(?<=[._:-])(?<value>GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)(?=[._:\s-]|$)/dg, 'method'],
  [/(?<=[._:-])(?<value>[1-5](\d\d|xx))(?=[._:]|$)/dg, 'code'],
  [new RegExp(`(?<=^|[._:-])(?<label>${LABELS})[._:-](?<value>\\d+)(?=[._:-]|$)`, 'dg')],
];

const literal = (text: string): string => text.replace(/[{}]/g, '$&$&');

function familyOf(key: string): Omit<Family, 'keys'> | undefined {
  const found = PACKINGS.flatMap(([pattern, label]) =>
    Array.from(key.matchAll(pattern), ({ index, groups, indices }) => {
      const [start = 0, end = 0] = indices?.groups?.value ?? [];
      return { index, start, end, label: plain(groups?.label ?? label ?? '') };
    }),
  ).sort((a, b) => a.index - b.index);

  let [template, name, at] = ['', '', 0];
  const labels = new Set(RESERVED_DIMENSIONS);
  for (const { index, start, end, label } of found) {
    if (index < at || (at > 0 && start === at)) continue;
    const free = uniqueName(label, (taken) => labels.has(taken));
    labels.add(free);
    template += `${literal(key.slice(at, start))}{${free}}`;
    name += key.slice(at, index);
    at = end;
  }
  name = plain(`${name}${key.slice(at)}`.replace(/[{}",;|\s]+/g, '.'))
    .replace(/([._:-])[._:-]+/g, '$1')
    .replace(/^[._:-]|[._:-]$/g, '');
  return at === 0 || name === '' || template.includes('${')
    ? undefined
    : { template: template + literal(key.slice(at)), name };
}

/** Those with more labels come first, since the last label of a template would take in further ones. */
export function familiesIn(keys: readonly string[]): Family[] {
  const families = new Map<string, Family>();
  for (const key of keys.filter(({ length }) => length < 500)) {
    const family = familyOf(key);
    if (family && !families.get(family.template)?.keys.push(key))
      families.set(family.template, { ...family, keys: [key] });
  }
  return [...families.values()].sort((a, b) => b.template.length - a.template.length);
}

/** For the keys of one map, if each is as many label values joined by dots. */
export function dottedTemplate(keys: readonly string[]): string | undefined {
  const counts = new Set(keys.map((key) => key.split('.').length));
  const [count = 0] = counts;
  if (counts.size !== 1 || count < 2) return undefined;
  return Array.from({ length: count }, (_, index) => `{label_${index + 1}}`).join('.');
}
