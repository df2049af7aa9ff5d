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
   * The dimension values that `without` removed or `replace` changed, which identify a part of a total. Array indexes are left out, because
   * elements move.
   */
  readonly removed: string;
}

export const PLACEHOLDER = /\{([^{}]+)\}/g;

function automaticName({ kind }: Step, keys: readonly string[]): string {
  if (kind === 'index') return [...keys, 'array_index'].join('_');
  return keys.join('.') || (kind === 'element' ? 'index' : 'key');
}

/** Collects the name and the dimensions of one value. */
class NamingDraft {
  readonly #rule: Rule;
  /** The words of the default name. */
  readonly #words: string[] = [];
  readonly #dimensions = new Map<string, string>();
  /** The dimensions that are indexes of arrays, and those that have filled a placeholder. */
  readonly #positions: string[] = [];
  readonly #used: string[] = [];

  constructor(rule: Rule) {
    this.#rule = rule;
    for (const [name, value] of rule.constants) this.#dimensions.set(name, value);
  }

  /** Returns false if a key does not fit its template. */
  addSteps(steps: readonly Step[]): boolean {
    const templated = templateStep(this.#rule, steps);
    const fits = steps.every((step, depth) =>
      this.#addStep(step, step.position !== steps[depth - 1]?.position, step === templated),
    );
    if (this.#rule.options.naming === 'datadog') this.#dimensions.set('path', steps.map(keyOf).join('.'));
    return fits;
  }

  addLabels({ labels, info }: LookupResult): void {
    this.#rule.lookups.forEach(({ name }, index) => {
      const label = labels[index];
      if (typeof label === 'object') this.#addFields(label);
      else if (name !== undefined && label !== undefined) this.#dimensions.set(name, label);
    });
    if (typeof info === 'object') this.#addFields(info);
    else if (info !== undefined) this.#addUnique('value', info);
  }

  /** Returns undefined if a placeholder has no value. */
  finish(): Naming | undefined {
    const { declared, options } = this.#rule;
    const originals = this.#replaceValues();
    const { naming, name: given = naming === 'datadog' ? '{path}' : undefined, without } = options;
    const name = (given === undefined ? this.#words.join('.') : this.#filled(given)) || '_';
    const all: Naming['dimensions'] = [];
    this.#dimensions.forEach((text, key) =>
      all.push([declared.includes(key) ? this.#filled(key) : key, labelText(text)]),
    );
    // Datadog makes a name of any path, even of an empty key.
    if (this.#used.some((key) => !this.#dimensions.get(key) && !(naming === 'datadog' && key === 'path')))
      return undefined;
    const removed = without && all.filter(([key]) => without.includes(key) && !this.#positions.includes(key));
    const dimensions = all.filter(([key]) => !this.#used.includes(key) && !without?.includes(key));
    return { name, dimensions, removed: [...originals, ...(removed ?? []).map(([, text]) => text)].join('\0') };
  }

  /** Applies `replace`, and returns the values that it was given. */
  #replaceValues(): string[] {
    const originals: string[] = [];
    for (const [name, replacements] of this.#rule.replacements) {
      const text = this.#dimensions.get(name);
      if (text === undefined) continue;
      let replaced: string | undefined;
      for (const replacement of replacements) replaced ??= replacement.apply(text);
      this.#dimensions.set(name, replaced ?? text);
      if (!this.#positions.includes(name)) originals.push(labelText(text));
    }
    return originals;
  }

  /** A step that passes through an array has the position of the next step. `isFirst` marks the first of those. */
  #addStep(step: Step, isFirst: boolean, isTemplated: boolean): boolean {
    const { keyDimensions, template, options } = this.#rule;
    const key = keyOf(step);
    let isDimension = isTemplated;
    for (const dimension of keyDimensions) {
      if (!isFirst || dimension.position !== step.position) continue;
      isDimension = true;
      if (!dimension.template) this.#dimensions.set(dimension.name, key);
      else if (!this.#addParts(dimension.template, key)) return false;
      if (typeof step.key === 'number') this.#positions.push(dimension.name);
    }
    if (template && isTemplated && !this.#addParts(template, key)) return false;

    if ((step.kind !== 'key' && isDimension) || options.naming === 'datadog') return true;
    if (step.kind === 'key' || (step.kind === 'wildcard' && options.name === undefined)) {
      const word = options.naming === 'smartAgent' ? smartAgentWord(key) : snake(key);
      if (word !== undefined) this.#words.push(word);
    } else {
      const name = this.#addUnique(automaticName(step, this.#words), key);
      if (step.kind !== 'wildcard') this.#positions.push(name);
    }
    return true;
  }

  #addUnique(wanted: string, text: string): string {
    const name = uniqueName(wanted, (taken) => this.#rule.declared.includes(taken) || this.#dimensions.has(taken));
    this.#dimensions.set(name, text);
    return name;
  }

  #addFields(fields: Exclude<Label, string>): void {
    for (const [key, text] of fields) this.#addUnique(snake(key) || '_', text);
  }

  #addParts(template: KeyTemplate, key: string): boolean {
    const parts = splitKey(template, key);
    parts?.forEach((part, index) => part && this.#dimensions.set(template.names[index] ?? '', part));
    return parts !== undefined;
  }

  #filled(text: string): string {
    if (!text.includes('{')) return text;
    const { lookups, declared, options } = this.#rule;
    const mayHaveAny = lookups.some(({ name }) => name === undefined);
    return text.replace(PLACEHOLDER, (literal, name: string) => {
      if (!mayHaveAny && !this.#dimensions.has(name) && !declared.includes(name)) return literal;
      this.#used.push(name);
      return (options.naming === 'datadog' ? datadogName : snake)(this.#dimensions.get(name) ?? '');
    });
  }
}

const keyOf = ({ key }: Step): string => (typeof key === 'number' ? String(key) : withoutPasswords(key.toWellFormed()));

/** Returns undefined if a key does not fit its template, or if a placeholder has no value. */
export function namingOf(rule: Rule, steps: readonly Step[], found: LookupResult): Naming | undefined {
  const draft = new NamingDraft(rule);
  if (!draft.addSteps(steps)) return undefined;
  draft.addLabels(found);
  return draft.finish();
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
