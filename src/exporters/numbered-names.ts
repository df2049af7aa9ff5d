// A back end that changes names can give two metrics the same one. Within one target, the metric that appeared later then
// gets `_2`. Nothing else affects a name, so exporters remember nothing about names.
import { metricsOf } from '../model/identity.ts';
import { memo } from '../collections/memo.ts';
import { type Metric, type Scrape, TARGET_METRICS } from '../model/index.ts';
import { uniqueName } from '../text/unique-name.ts';

/** The names of one target's metrics that have a number, by the keys of those metrics. */
export type NumberedNames = ReadonlyMap<string, { readonly metric: Metric; readonly name: string }>;

interface NamingRules {
  /** Equal for metrics that the back end should take for one. */
  readonly keyOf: (metric: Metric) => string;
  /** The names that a metric takes up in the back end. */
  readonly namesOf: (metric: Metric) => readonly string[];
}

const NONE: NumberedNames = new Map();

export function numberedNames({ keyOf, namesOf }: NamingRules): (scrape: Scrape) => NumberedNames {
  const usualNamesOf = memo(namesOf);
  const numberedIn = memo((metrics: readonly Metric[]): NumberedNames => {
    const [seen, taken, numbered] = [new Set<string>(), new Set<string>(), new Map(NONE)];
    for (const metric of [...TARGET_METRICS, ...metrics]) {
      if (seen.has(keyOf(metric))) continue;
      seen.add(keyOf(metric));
      const namesAs = (name: string): readonly string[] =>
        name === metric.name ? usualNamesOf(metric) : namesOf({ ...metric, name });
      const name = uniqueName(metric.name, (candidate) => namesAs(candidate).some((one) => taken.has(one)));
      for (const one of namesAs(name)) taken.add(one);
      if (name !== metric.name) numbered.set(keyOf(metric), { metric, name });
    }
    return numbered.size > 0 ? numbered : NONE;
  });
  return ({ metrics, samples }) => numberedIn(metrics ?? metricsOf(samples.series));
}

const MAX_WARNINGS = 100;

/** Returns a function that warns once of each numbered name. `nameOf` gives a metric's name in the back end. */
export function numberingWarner(
  warn: (message: string) => void,
  nameOf: (metric: Metric) => string,
): (numbered: NumberedNames, scrape: Scrape) => void {
  const warned = new Set<string>();
  return (numbered, { source }) => {
    for (const [key, { metric, name }] of warned.size < MAX_WARNINGS ? numbered : []) {
      if (warned.has(key) || warned.add(key).size > MAX_WARNINGS) continue;
      const what = `"${metric.name.slice(0, 200)}" is called ${nameOf({ ...metric, name }).slice(0, 200)}`;
      const fix = 'The two metrics can swap names when the agent restarts, so rename one of them';
      warn(`${what}, because another metric of ${source.instance} has its usual name. ${fix}`);
    }
  };
}
