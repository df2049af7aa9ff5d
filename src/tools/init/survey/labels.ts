// Finds label values that are packed into keys.

import { STATUS_CODES } from 'node:http';
import { uniqueName } from '../../../text/unique-name.ts';
import { compileTemplate, splitKey } from '../../../../monitors/expvar/toolkit.ts';
import { safeName, RESERVED_DIMENSIONS } from './cursor.ts';
import { hasUnsafePart, isSecretName } from './secrets.ts';

/** Keys that differ only in their label values. */
export interface Family {
  readonly template: string;
  /** What is left of the keys without their labels. */
  readonly name: string;
  /** Whether one of the labels was recognised because it looks like a status code. */
  readonly hasCode: boolean;
  readonly keys: string[];
}

const LABELS = `broker|cluster|code|db|debug|endpoint|format|host|kind|method|node|operation|partition|peer|protocol|region|result|route|service|shard|svc|table|tenant|topic|transport|type|worker|zone`;

const CODES = `${Object.keys(STATUS_CODES).join('|')}|499|[1-5]xx`;

/** Eight or more hex digits with both a digit and a letter, or a UUID. */
export const HASH = String.raw`(?<![a-zA-Z\d])(?=[a-f]*\d)(?=\d*[a-f]|\d{8}-)[a-f\d]{8,}(?:-[a-f\d]{4,})*(?![a-zA-Z\d])`;

// Each family is a rule that every key is tried against.
const MAX_FAMILIES = 100;

/** Each pattern finds a label and its value, or a value whose form shows which label it belongs to. */
const LABEL_PATTERNS: [pattern: RegExp, label?: string][] = [
  [/(?<=[{,;|.\s])(?<label>\w+)="?(?<value>[^",;|}]*?)(?="|[,;|}]|\.\w+=|$)/dg],
  [new RegExp(`-for-(?<label>${LABELS})-(?<value>[^.]+)`, 'dg')],
  [new RegExp(`(?<=\\.)(?<label>${LABELS})_(?<value>(?!(count|total|errors?|bytes|size|time)(\\.|$))[^.]+)`, 'dg')],
  [/(?<=[._:\s-])(?<value>\/[^.\s]*)/dg, 'route'],
  [/(?<=[._:-])(?<value>GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)(?=[._:\s-]|$)/dg, 'method'],
  [/(?<=[a-z][._:-])(?<value>\d{1,3}([._]\d{1,3}){3}([_:]\d{2,5})?)(?=[._:-](?!\d)|$)/dgi, 'address'],
  [new RegExp(`(?<=[._:-])(?<value>${HASH})`, 'dg'), 'id'],
  // A number is not a status code when it is next to another number, or before a unit.
  [
    new RegExp(
      `(?<=[._:-])(?<!(\\d|\\b(le|lt|ge|gt|top|last)|_(le|lt|ge|gt|top|last)).)(?<value>${CODES})(?=[._:](?!\\d|[nuµμm]?s$|[kKMG]?[bB]$)|$)`,
      'dg',
    ),
    'code',
  ],
  [new RegExp(`(?<=^|[._:-])(?<label>${LABELS})[._:-](?<value>\\d+)(?=[._:-]|$)`, 'dg')],
];

const literal = (text: string): string => text.replace(/[{}]/g, '$&$&');

function familyOf(key: string): Omit<Family, 'keys'> | undefined {
  // A URL that is not the whole value of a label would leave parts of itself in the name.
  if (key.replace(/="?\w+:\/\//g, '').includes('://')) return undefined;
  const found = LABEL_PATTERNS.flatMap(([pattern, label]) =>
    Array.from(key.matchAll(pattern), ({ index, groups, indices }) => {
      const [start = 0, end = 0] = indices?.groups?.value ?? [];
      return { index, start, end, label: safeName(groups?.label ?? label ?? ''), isCode: label === 'code' };
    }),
  ).sort((a, b) => a.index - b.index);

  let [template, name, at, hasCode] = ['', '', 0, false];
  const labels = new Set(RESERVED_DIMENSIONS);
  for (const { index, start, end, label, isCode } of found) {
    if (index < at || (at > 0 && start === at)) continue;
    const uniqueLabel = uniqueName(label, (taken) => labels.has(taken));
    labels.add(uniqueLabel);
    template += `${literal(key.slice(at, start))}{${uniqueLabel}}`;
    name += key.slice(at, index);
    at = end;
    hasCode ||= isCode;
  }
  name = safeName(`${name}${key.slice(at)}`.replace(/[{}",;|\s]+/g, '.'))
    .replace(/([._:-])[._:-]+/g, '$1')
    .replace(/^[._:-]|[._:-]$/g, '');
  return at === 0 || name === '' || template.includes('${')
    ? undefined
    : { template: template + literal(key.slice(at)), name, hasCode };
}

/**
 * Families with more labels come first, because the last label of a shorter template would also match the extra labels.
 */
export function familiesIn(keys: readonly string[]): Family[] {
  const families = new Map<string, Family>();
  for (const key of keys.filter(({ length }) => length < 500)) {
    const family = familyOf(key);
    if (family && !families.get(family.template)?.keys.push(key))
      families.set(family.template, { ...family, keys: [key] });
  }
  const labelled = new Set([...families.values()].flatMap((family) => family.keys));
  const others = keys.filter((key) => !labelled.has(key));
  // `http.{code}.count` would also take `http.total.count`, and a sum over the codes would then be doubled.
  const takesOthers = (family: Family): boolean => {
    const template = compileTemplate(family.template);
    return others.some((key) => splitKey(template, key));
  };
  return [...families.values()]
    .sort((a, b) => b.template.length - a.template.length)
    .slice(0, MAX_FAMILIES)
    .filter((family) => !takesOthers(family));
}

/** The labels of a template that must not be sent. A label from a template cannot be cut down to a URL's host. */
export function secretLabels(text: string, keys: readonly string[]): string[] {
  const template = compileTemplate(text);
  const parts = keys.map((key) => splitKey(template, key) ?? []);
  return template.names.filter(
    (name, index) => isSecretName(name) || parts.some((values) => hasUnsafePart(values[index] ?? '')),
  );
}

/** Returns a template for the keys of a map, if every key is the same number of label values joined by dots. */
export function dottedTemplate(keys: readonly string[]): string | undefined {
  const counts = new Set(keys.map((key) => key.split('.').length));
  const [count = 0] = counts;
  // Keys that all end in one lower-case word are names of files or hosts.
  const endings = new Set(keys.map((key) => /\.[a-z][a-z\d]*$/.exec(key)?.[0]));
  const areNames = (endings.size === 1 && !endings.has(undefined)) || keys.some((key) => /^v?\d+\.\d/.test(key));
  if (counts.size !== 1 || count < 2 || areNames) return undefined;
  return Array.from({ length: count }, (_, index) => `{label_${index + 1}}`).join('.');
}
