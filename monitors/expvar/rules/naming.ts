// Works out the name and the dimensions of a value, from where a rule found it.

import { withoutPasswords } from '../../../src/text/passwords.ts';
import { didYouMean } from '../../../src/text/nearest.ts';
import { uniqueName } from '../../../src/text/unique-name.ts';
import { snake } from '../payload/snake-case.ts';
import { datadogName } from './datadog-names.ts';
import { smartAgentWord } from './smart-agent-names.ts';
import { type KeyTemplate, splitKey } from './key-template.ts';
import { labelText } from './label-text.ts';
import type { LookupResult, Label } from './lookups.ts';
import { type Rule, templateStep } from './rule.ts';
import type { Step } from './walk.ts';

export interface Naming {
  readonly name: string;
  readonly dimensions: [name: string, value: string][];
  /**
   * The dimension values that `without` removed, which identify a part of a total. Array indexes are left out, because
   * elements move.
   */
  readonly removed: string;
}

export const PLACEHOLDER = /\{([^{}]+)\}/g;

function automaticName({ kind }: Step, keys: readonly string[]): string {
  if (kind === 'index') return [...keys, 'array_index'].join('_');
  return keys.join('.') || (kind === 'element' ? 'index' : 'key');
}

/** Returns undefined if a key does not fit its template, or if a placeholder has no value. */
export function namingOf(rule: Rule, steps: readonly Step[], { labels, info }: LookupResult): Naming | undefined {
  const { naming, name: given = naming === 'datadog' ? '{path}' : undefined, without = [] } = rule.options;
  const keys: string[] = [];
  const dimensions = new Map(rule.constants);
  const positions = new Set<string>();

  function addUnique(wanted: string, text: string): string {
    const name = uniqueName(wanted, (name) => rule.declared.includes(name) || dimensions.has(name));
    dimensions.set(name, text);
    return name;
  }
  function addFields(fields: Exclude<Label, string>): void {
    for (const [key, text] of fields) addUnique(snake(key) || '_', text);
  }
  function addParts(template: KeyTemplate, key: string): boolean {
    const parts = splitKey(template, key);
    parts?.forEach((part, index) => part && dimensions.set(template.names[index] ?? '', part));
    return parts !== undefined;
  }

  const templated = templateStep(rule, steps);
  for (const [depth, step] of steps.entries()) {
    const key = withoutPasswords(String(step.key).toWellFormed());
    const isFirst = step.position !== steps[depth - 1]?.position;
    const keyDimensions = isFirst ? rule.keyDimensions.filter(({ position }) => position === step.position) : [];
    for (const { name, template } of keyDimensions) {
      if (template && !addParts(template, key)) return undefined;
      if (!template) dimensions.set(name, key);
      if (typeof step.key === 'number') positions.add(name);
    }
    if (rule.template && step === templated && !addParts(rule.template, key)) return undefined;

    if (step.kind !== 'key' && (keyDimensions.length > 0 || step === templated)) continue;
    if (naming === 'datadog') continue;
    if (step.kind === 'key' || (step.kind === 'wildcard' && given === undefined)) {
      const word = naming === 'smartAgent' ? smartAgentWord(key) : snake(key);
      if (word !== undefined) keys.push(word);
    } else if (step.kind === 'wildcard') addUnique(automaticName(step, keys), key);
    else positions.add(addUnique(automaticName(step, keys), key));
  }
  if (naming === 'datadog')
    dimensions.set('path', steps.map(({ key }) => withoutPasswords(String(key).toWellFormed())).join('.'));
  for (const [index, { name }] of rule.lookups.entries()) {
    const found = labels[index];
    if (typeof found === 'object') addFields(found);
    else if (name !== undefined && found !== undefined) dimensions.set(name, found);
  }
  if (typeof info === 'object') addFields(info);
  else if (info !== undefined) addUnique('value', info);

  const used = new Set<string>();
  const mayHaveAny = rule.lookups.some(({ name }) => name === undefined);
  const filled = (text: string): string =>
    !text.includes('{')
      ? text
      : text.replace(PLACEHOLDER, (literal, name: string) => {
          if (!mayHaveAny && !dimensions.has(name) && !rule.declared.includes(name)) return literal;
          used.add(name);
          return (naming === 'datadog' ? datadogName : snake)(dimensions.get(name) ?? '');
        });
  const name = (given === undefined ? keys.join('.') : filled(given)) || '_';
  const allDimensions = [...dimensions].map(([name, text]): [string, string] => [
    rule.declared.includes(name) ? filled(name) : name,
    labelText(text),
  ]);
  // Datadog makes a name of any path, even of an empty key.
  const isMissing = (name: string): boolean => !dimensions.get(name) && !(naming === 'datadog' && name === 'path');
  if ([...used].some(isMissing)) return undefined;

  const removed = allDimensions.filter(([name]) => without.includes(name) && !positions.has(name));
  return {
    name,
    dimensions: allDimensions.filter(([name]) => !used.has(name) && !without.includes(name)),
    removed: removed.map(([, text]) => text).join('\0'),
  };
}

/** The dimensions that the rule declares, and every automatic dimension that its path could produce. */
function possibleDimensions({ path, declared, options }: Rule): string[] {
  const names = [...declared, 'key', 'index', 'array_index', ...(options.type === 'info' ? ['value'] : [])];
  const keys: string[] = [];
  for (const { kind, text } of path) {
    if (kind === 'plain' && !/^-?\d+$/.test(text)) keys.push(snake(text));
    if (keys.length > 0) names.push(keys.join('.'), [...keys, 'array_index'].join('_'));
  }
  return names;
}

/** False only if no payload can give the rule this dimension. */
export function mayHaveDimension(rule: Rule, name: string): boolean {
  const { path, lookups, options, declared } = rule;
  const fromMembers = options.type === 'info' || lookups.some(({ name }) => name === undefined);
  // In a rule without a name, the name of an array's dimension includes the keys that wildcards matched.
  const fromKeys =
    options.name === undefined && path.some(({ kind }) => kind !== 'plain') && /\.|_array_index/.test(name);
  const hasComputedNames =
    declared.some((declaredName) => declaredName.includes('{')) ||
    (options.name === undefined && path[0]?.kind !== 'plain');
  const possible = possibleDimensions(rule);
  return (
    fromMembers ||
    fromKeys ||
    hasComputedNames ||
    possible.includes(name) ||
    possible.includes(name.replace(/_\d+$/, ''))
  );
}

export function dimensionHint(rule: Rule, name: string): string {
  return didYouMean(name, possibleDimensions(rule), 'Check its spelling, or add it under dimensions.');
}
