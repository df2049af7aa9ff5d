// The entries of an instance's `metrics`, and those that Datadog's check adds by itself.
import { datadogName } from '../../../../monitors/expvar/toolkit.ts';
import type { Section } from '../section.ts';
import { type PathSegment, segmentForKey, segmentsOf } from './paths.ts';
import { type Tag, tagsIn } from './tags.ts';

export interface MetricEntry {
  readonly segments: readonly PathSegment[];
  readonly type: 'gauge' | 'cumulative';
  /** The alias, or else a name with `{path}` in it. */
  readonly name: string;
  readonly isAliased: boolean;
  readonly tags: readonly Tag[];
  /** The entry's `path` in the file. Datadog's default entries have none. */
  readonly source?: Section;
}

const GAUGES = ['Alloc', 'TotalAlloc', 'HeapAlloc', 'HeapSys', 'HeapIdle', 'HeapInuse', 'HeapReleased', 'HeapObjects'];
export const RATES = ['Lookups', 'Mallocs', 'Frees', 'PauseTotalNs', 'NumGC'];

export const WAS_RATE = 'Datadog sent a rate, and this sends the counter. Chart it with .as_rate().';
const WAS_COUNT =
  'Datadog sent each reading as a count, and this sends it as a gauge. If it only rises, use cumulative.';
const TYPES = new Map<string, [type: MetricEntry['type'], difference?: string]>([
  ['gauge', ['gauge']],
  ['monotonic_counter', ['cumulative']],
  ['rate', ['cumulative', WAS_RATE]],
  ['count', ['gauge', WAS_COUNT]],
  ['counter', ['gauge', WAS_COUNT]],
]);

export const pathOf = ({ segments }: MetricEntry): string => segments.map(({ text }) => text).join('/');
export const hasPattern = ({ segments }: MetricEntry): boolean => segments.some(({ key }) => key === undefined);

/** The name of the entry's metrics, with `*` for each part that depends on the payload. */
export function nameOf({ name, segments, isAliased }: MetricEntry): string {
  if (isAliased) return name;
  // Each pattern goes through the normaliser as a word that it leaves alone.
  const path = datadogName(segments.map(({ key }) => key ?? 'x0pattern0x').join('.'));
  return name.replace('{path}', path.replaceAll('x0pattern0x', '*'));
}

function ownEntry(metric: Section, prefix: string): MetricEntry | [] {
  const [path, kind, alias] = [metric.get('path'), metric.get('type'), metric.get('alias')];
  const tags = tagsIn(metric.get('tags'));
  const segments = path.text ? segmentsOf(path.text) : undefined;
  const [type, difference] = TYPES.get(kind.exists ? (kind.text ?? '') : 'gauge') ?? [];
  const name = alias.text || `${prefix}{path}`;
  if (!path.text) metric.note('has an entry with no path, which Datadog ignored too. Add a path.');
  else if (!segments)
    path.dropWithNote(
      'has a pattern that Python refuses or that Go cannot express. Write a rule for it: see docs/paths.md.',
    );
  else if (!type) kind.note('is not a type that Datadog supports, so its entry is left out. Use gauge or rate.');
  if (!segments || !type) return [];
  if (difference) kind.note(`of ${path.text} is ${kind.text}. ${difference}`);
  if (alias.text?.includes('%%')) alias.note('has a template, which a name cannot hold. Write the name out.');
  return { segments, type, name, isAliased: Boolean(alias.text), tags, source: path };
}

/** Datadog sends a metric whose name holds memstats.total_alloc a second time, as a count. */
function countOf(entry: MetricEntry): MetricEntry | [] {
  const count: MetricEntry = { ...entry, type: 'cumulative', name: `${entry.name}.count` };
  if (nameOf(entry).includes('memstats.total_alloc')) return count;
  const above = entry.segments.slice(0, -2);
  const [parent, field] = entry.segments.slice(-2);
  const isInMemstats = above.length > 0 ? parent?.key === 'memstats' : parent?.matches('memstats');
  if (entry.isAliased || !isInMemstats || !field?.matches('TotalAlloc')) return [];
  return { ...count, segments: [...above, ...['memstats', 'TotalAlloc'].map(segmentForKey)] };
}

/** `prefix` is the namespace with its dot. */
export function entriesOf(instance: Section, prefix: string): MetricEntry[] {
  const defaults = [...GAUGES, ...RATES].map((field): MetricEntry => ({
    segments: ['memstats', field].map(segmentForKey),
    type: RATES.includes(field) ? 'cumulative' : 'gauge',
    name: `${prefix}{path}`,
    isAliased: false,
    tags: [],
  }));
  const own = instance
    .get('metrics')
    .items()
    .flatMap((metric) => ownEntry(metric, prefix));
  return [...defaults, ...own].flatMap((entry) => [entry, countOf(entry)].flat());
}
