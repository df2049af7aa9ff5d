// An exporter gets each series once. When two monitors of a target give the same one, the first in the file keeps it.
import type { Log } from '../log.ts';
import { Samples, type Scrape, type SeriesList, seriesKey, type Source, sourceKey } from '../model.ts';

/** The rows of a monitor's list that are in none of the lists that are taken. */
interface Remainder {
  readonly own: SeriesList;
  readonly taken: readonly SeriesList[];
  readonly rows: readonly number[];
  readonly series: SeriesList;
}

export type Deduplicate = (scrape: Scrape, earlier: readonly Scrape[]) => Scrape;

/** Returns the function that leaves out of a scrape the series that the scrapes of earlier monitors have. */
export function deduplicator(subject: string, log: Log): Deduplicate {
  const remainders = new WeakMap<Source, Remainder>();
  const told = new WeakSet<Source>();

  function remainderOf({ source, samples: { series: own } }: Scrape, taken: readonly SeriesList[]): Remainder {
    const known = remainders.get(source);
    if (
      known?.own === own &&
      known.taken.length === taken.length &&
      taken.every((list, at) => list === known.taken[at])
    )
      return known;
    const keys = new Set(taken.flatMap((list) => list.map(seriesKey)));
    const isTaken = own.map((series) => keys.has(seriesKey(series)));
    const rows = [...own.keys()].filter((row) => !isTaken[row]);
    const example = own[isTaken.indexOf(true)]?.metric.name;
    if (example !== undefined && !told.has(source)) {
      told.add(source);
      const what = `two monitors of ${source.instance} give ${own.length - rows.length} of the same series, such as "${example}"`;
      log.warn(subject, `${what}. The first in the file keeps them. Join the monitors, or give each its own instance`);
    }
    const remainder = { own, taken, rows, series: own.filter((_, row) => !isTaken[row]) };
    remainders.set(source, remainder);
    return remainder;
  }

  return (scrape, earlier) => {
    const sameSource = earlier.filter(({ source }) => sourceKey(source) === sourceKey(scrape.source));
    if (sameSource.length === 0) return scrape;
    const { rows, series } = remainderOf(
      scrape,
      sameSource.map(({ samples }) => samples.series),
    );
    return {
      ...scrape,
      samples: Samples.of(
        rows.map((row) => scrape.samples.at(row)),
        series,
      ),
    };
  };
}
