import { dimensionsKey, type Sample, type Scrape } from '../../model.ts';
import { uniqueName } from '../../text/unique-name.ts';
import { bucketsOf } from '../histogram.ts';

/** The parts of a scrape that each become a document: one for each set of dimensions. */
export function partsOf(scrape: Scrape): Scrape[] {
  const groups = new Map<string, Sample[]>();
  for (const sample of scrape.samples) {
    const key = dimensionsKey(sample.series.dimensions);
    if (!groups.get(key)?.push(sample)) groups.set(key, [sample]);
  }
  return Array.from(groups.values(), (samples) => ({ ...scrape, samples }));
}

/** A dot would make an object of what is before it, and `a.b` could not then stand beside `a.b.c`. */
function fieldsOf<Value>(entries: [string, Value][]): Record<string, Value> {
  const fields = new Map<string, Value>();
  const isTaken = (name: string): boolean => fields.has(name);
  for (const [name, value] of entries.sort(([a], [b]) => (a < b ? -1 : 1))) {
    fields.set(uniqueName(name.replace(/[.\s\p{Cc}]|^$/gu, '_'), isTaken), value);
  }
  return Object.fromEntries(fields);
}

/** The buckets of a histogram are fields, which keeps them in the document of its other numbers. */
function numbersOf(sample: Sample): [string, number][] {
  const { name } = sample.series.metric;
  if (!sample.histogram) return [[name, sample.value]];
  const buckets = bucketsOf(sample).slice(0, -1);
  return [
    [`${name}_count`, sample.value],
    ...(sample.histogram.sum === undefined ? [] : [[`${name}_sum`, sample.histogram.sum] as [string, number]]),
    ...buckets.map(([bound, count]): [string, number] => [`${name}_le_${bound}`, count]),
  ];
}

export function documentOf({ source, time, samples }: Scrape): string {
  return JSON.stringify({
    '@timestamp': new Date(time).toISOString(),
    instance: source.instance,
    dimensions: fieldsOf(Object.entries(samples[0]?.series.dimensions ?? {})),
    metrics: fieldsOf(samples.flatMap(numbersOf)),
  });
}

/** Left to itself, an index types a field by its first value: a whole number would cost it all later fractions. */
export function templateFor(index: string): string {
  const keyword = { type: 'keyword', ignore_above: 8191 };
  return JSON.stringify({
    index_patterns: [index, `${index}-2*`],
    // Above the built-in templates. Two that overlap may not share a priority, so the longer name wins.
    priority: 200 + index.length,
    template: {
      settings: { 'index.mapping.total_fields.limit': 10_000 },
      mappings: {
        date_detection: false,
        properties: { '@timestamp': { type: 'date' }, instance: keyword },
        dynamic_templates: [
          { metrics: { path_match: 'metrics.*', mapping: { type: 'double' } } },
          { dimensions: { path_match: 'dimensions.*', mapping: keyword } },
        ],
      },
    },
  });
}
