// Adds the samples that mark where a series begins and ends, for back ends that ignore start times. They are added before
// the queue, so a retry or a restart sends the same ones.
import { groupBy } from '../collections/group-by.ts';
import { dimensionsKey, metricKey, sourceKey } from '../model/identity.ts';
import { Samples, type Scrape, type Series } from '../model/index.ts';
import { NewCounts, zeroOf } from './new-counts.ts';
import { familyOf, numberedFamilies } from './prometheus-naming/names.ts';

/** The latest scrape of each target of one instance, by the target's id. */
type LatestScrapes = Map<string, Scrape>;

const latestTime = (siblings: LatestScrapes): number => Math.max(...Array.from(siblings.values(), ({ time }) => time));

/** Returns a function whose results are equal only for series that Prometheus stores as one. */
function storedKeysIn(scrape: Scrape): (series: Series) => string {
  const [target, numbered] = [
    sourceKey(scrape.source) + dimensionsKey(scrape.source.dimensions),
    numberedFamilies(scrape),
  ];
  return ({ metric, dimensions }) =>
    [target, metricKey(metric), familyOf(metric, numbered).name, metric.bounds, dimensionsKey(dimensions)].join(' ');
}

/** Returns the series of a target's earlier scrape that no target of its instance has now. */
function endOf(before: Scrape, siblings: LatestScrapes, time: number): Scrape[] {
  const now = siblings.get(before.source.target);
  const hasSameNames = now?.source === before.source && numberedFamilies(now) === numberedFamilies(before);
  if (hasSameNames && now.samples.series === before.samples.series) return [];
  // A series that stays is usually the same object, which saves making its key.
  const staying = new Set(hasSameNames ? now.samples.series : []);
  const [keyOf, vanishedRows] = [storedKeysIn(before), new Map<string, number>()];
  for (const [row, series] of before.samples.series.entries())
    if (!staying.has(series)) vanishedRows.set(keyOf(series), row);
  if (vanishedRows.size === 0) return [];
  for (const scrape of siblings.values())
    for (const key of scrape.samples.series.map(storedKeysIn(scrape))) vanishedRows.delete(key);
  const samples = Array.from(vanishedRows.values(), (row) => before.samples.at(row));
  return samples.length > 0 ? [{ ...before, time, samples: Samples.of(samples), isEnd: true }] : [];
}

export class Timeline {
  marks = { zeros: false, ends: false };
  readonly #newCounts = new NewCounts();
  /** By instance, and again by the id of each target. */
  readonly #instances = new Map<string, LatestScrapes>();
  readonly #siblingsOf = new Map<string, LatestScrapes>();

  /** Returns what to queue for a target's next scrape, in the order of time. Without a scrape, the target is gone. */
  advance(target: string, scrape: Scrape | undefined): Scrape[] {
    const before = this.#siblingsOf.get(target)?.get(target);
    const ends = before && before.source.instance !== scrape?.source.instance ? this.#remove(before) : [];
    return scrape ? [...ends, ...this.#add(scrape)] : ends;
  }

  #add(scrape: Scrape): Scrape[] {
    const { target, instance } = scrape.source;
    const siblings = this.#instances.get(instance) ?? new Map<string, Scrape>();
    const before = siblings.get(target);
    const zeros = this.marks.zeros ? this.#zerosOf(scrape, latestTime(siblings)) : [];
    this.#instances.set(instance, siblings.set(target, scrape));
    this.#siblingsOf.set(target, siblings);
    // An end is 1 ms early, because the scrape may have another series that is stored under the same name and labels.
    const end = before && this.marks.ends ? endOf(before, siblings, scrape.time - 1) : [];
    return [...zeros, ...end, scrape];
  }

  #remove(last: Scrape): Scrape[] {
    const { target, instance } = last.source;
    const siblings = this.#siblingsOf.get(target) as LatestScrapes;
    // The earliest possible time is used, so that the end comes before the points of any agent that takes the target over.
    const time = latestTime(siblings) + 1;
    siblings.delete(target);
    this.#siblingsOf.delete(target);
    if (siblings.size === 0) this.#instances.delete(instance);
    return this.marks.ends ? endOf(last, siblings, time) : [];
  }

  /**
   * A 0 is at its count's start. If the instance already has a later point, the 0 follows that point, or Prometheus would
   * refuse the request. It always precedes the ends, which are 1 ms before the scrape.
   */
  #zerosOf(scrape: Scrape, latest: number): Scrape[] {
    const rows = this.#newCounts.takeRows(scrape, scrape.previousTime ?? scrape.time);
    const zeros = rows.map((row) => zeroOf(scrape.samples.at(row)));
    const timeOf = ({ start = 0 }): number => Math.min(Math.max(start, latest + 1), scrape.time - 2);
    return groupBy(zeros, timeOf)
      .map((same) => ({ ...scrape, time: timeOf(same[0] ?? {}), samples: Samples.of(same) }))
      .sort((a, b) => a.time - b.time);
  }
}

/** Returns an exporter's timeline, which outlasts a change of the exporter's options. */
export function timelineIn(kept: Record<string, unknown>, marks: Timeline['marks']): Timeline | undefined {
  const timeline = kept.timeline instanceof Timeline ? kept.timeline : new Timeline();
  timeline.marks = marks;
  return (kept.timeline = marks.zeros || marks.ends ? timeline : undefined);
}
