// The rules of a smartagent receiver, which keep the names that the Smart Agent's monitor gave.
import { compilePath } from '../../../../monitors/expvar/index.ts';
import { smartAgentWord, snake } from '../../../../monitors/expvar/toolkit.ts';
import type { Options, Section } from '../section.ts';

function segmentsOf({ JSONPath, pathSeparator }: Options): ReturnType<typeof compilePath> {
  const separator = typeof pathSeparator === 'string' ? pathSeparator : '.';
  return typeof JSONPath === 'string' || typeof JSONPath === 'number' ? compilePath(String(JSONPath), separator) : [];
}

/** The name of a rule's metric, unless that depends on the payload. */
export function fixedNameOf(rule: Options): string | undefined {
  if (typeof rule.name === 'string') return rule.name;
  const segments = segmentsOf(rule);
  if (segments.some(({ kind }) => kind !== 'plain')) return undefined;
  return segments.flatMap(({ text }) => smartAgentWord(text) ?? []).join('.');
}

function convertRule(section: Section): Options {
  const rule = Object(section.value) as Options;
  if (!section.isMap) return rule;
  for (const dimension of section
    .get('dimensions')
    .items()
    .filter(({ isMap }) => isMap)) {
    if (dimension.get('JSONPath').exists)
      dimension
        .get('JSONPath')
        .note('had no effect in the Collector, and now gives a dimension. Remove it to keep the old series.');
  }
  const segments = segmentsOf(rule);
  if (segments.some(({ kind }) => kind === 'any' || kind === 'all')) {
    section
      .get('JSONPath')
      .note(
        'gave nothing in the Collector, where * alone is no pattern. Now it takes every key. Remove the rule if you do not want that.',
      );
    return rule;
  }
  // The dimensions of arrays are named from keys too, so even a rule with a `name` may need the old naming.
  const mayDiffer = segments.some(({ kind, text }) => kind !== 'plain' || smartAgentWord(text) !== snake(text));
  return mayDiffer ? { ...rule, naming: 'smartAgent' } : rule;
}

export function convertRules(metrics: Section): Options[] | undefined {
  const rules = metrics.items().map(convertRule);
  if (rules.length === 0) return undefined;
  metrics.note(
    'now match whole keys, so the path hits no longer takes hits_failed too. Run check --probe, which lists each series that is lost, with the rule that restores it.',
  );
  return rules;
}
