// Remembers a target's series from one scrape to the next: what each is exported as, and when it began counting.
import type { Shape } from '../filters/shape.ts';
import { type Dimensions, type Metric, type Sample, type Series, seriesKey } from '../model.ts';

interface Entry {
  readonly given: Series;
  readonly shaped: Series | undefined;
  /** An earlier sample has the same series, or the same name with another type. */
  clashes: boolean;
  value: number;
  start: number;
}

export interface SeriesTable {
  /** The samples to export. Series that are absent are forgotten. */
  update(samples: readonly Sample[], time: number, restarted: boolean): Sample[];
}

function sameDimensions(a: Dimensions, b: Dimensions): boolean {
  const names = Object.keys(a);
  return names.length === Object.keys(b).length && names.every((name) => a[name] === b[name]);
}

function sameSeries(a: Series, b: Series): boolean {
  if (a === b) return true;
  return (
    a.metric.name === b.metric.name && a.metric.type === b.metric.type && sameDimensions(a.dimensions, b.dimensions)
  );
}

/** A series named like one of `reserved` counts as a clash. */
export function createSeriesTable(
  shape: Shape,
  reserved: readonly string[],
  onClash: (name: string) => void,
): SeriesTable {
  let entries: Entry[] = [];
  let previousTime = 0;

  function rebuild(samples: readonly Sample[]): Entry[] {
    const keyOf = (series: Series): string => series.metric.type + seriesKey(series);
    const known = new Map(entries.toReversed().map((entry) => [keyOf(entry.given), entry]));
    const types = new Map<string, Metric['type'] | 'reserved'>(reserved.map((name) => [name, 'reserved']));
    const exported = new Set<string>();

    return samples.map(({ series }) => {
      const givenKey = keyOf(series);
      const entry = known.get(givenKey) ?? {
        given: series,
        shaped: shape.apply(series),
        clashes: false,
        value: NaN,
        start: NaN,
      };
      known.delete(givenKey);
      if (!entry.shaped) return entry;
      const { name, type } = entry.shaped.metric;
      const key = seriesKey(entry.shaped);
      entry.clashes = exported.has(key) || (types.get(name) ?? type) !== type;
      if (entry.clashes) {
        onClash(name);
      } else {
        types.set(name, type);
        exported.add(key);
      }
      return entry;
    });
  }

  function isUnchanged(samples: readonly Sample[]): boolean {
    return (
      samples.length === entries.length &&
      samples.every(({ series }, index) => sameSeries(series, entries[index]?.given ?? series))
    );
  }

  function update(samples: readonly Sample[], time: number, restarted: boolean): Sample[] {
    if (!isUnchanged(samples)) entries = rebuild(samples);
    const result: Sample[] = [];
    for (const [index, { value }] of samples.entries()) {
      const entry = entries[index];
      if (!entry?.shaped || entry.clashes) continue;
      if (entry.shaped.metric.type === 'gauge') {
        result.push({ series: entry.shaped, value });
        continue;
      }
      // A start equal to the time means "unknown". After a reset it lies between the last point and this one.
      if (Number.isNaN(entry.start)) entry.start = time;
      else if (restarted || value < entry.value) entry.start = previousTime + 1;
      entry.value = value;
      result.push({ series: entry.shaped, value, start: Math.min(entry.start, time) });
    }
    previousTime = time;
    return result;
  }

  return { update };
}
