// Prometheus marks a series stale only if it last saw the series without a timestamp. So a timestamped series that has
// vanished is served once more, without one. If the series is back at the very next pull, Prometheus still adds the stale
// marker, at the time of the pull. The series then gets the present time, so the marker is discarded as out of order.
import type { Metric } from '../../model.ts';
import { addLine, type Contents, type Families, type Line } from './contents.ts';

interface MetricLine {
  readonly name: string;
  readonly metric: Metric;
  readonly line: Line;
}

const metricAt = ({ scrapes }: Contents, { scrape, row }: Line): Metric =>
  scrapes[scrape]?.samples.series[row]?.metric as Metric;

/** Remembers what one Prometheus server was last served. */
export class Puller {
  #previous: Contents | undefined;
  #gone: MetricLine[] = [];
  /** The series that have reappeared. Each stays here until the agent has scraped it again. */
  #returned: MetricLine[] = [];

  /** Adds the stale markers to a page's contents. */
  withStaleMarkers(contents: Contents): Contents {
    const lineOf = (name: string, line: Line): Line | undefined => contents.families.get(name)?.lines.get(line.labels);
    this.#returned = [...this.#returned, ...this.#gone].flatMap((earlier) => {
      const [line, time] = [lineOf(earlier.name, earlier.line), earlier.line.time ?? Date.now()];
      const isOlderThanMarker = line?.hasTimestamp && (contents.scrapes[line.scrape]?.time ?? Infinity) < time;
      return isOlderThanMarker ? { ...earlier, line: { ...line, time } } : [];
    });
    const previous = this.#previous ?? contents;
    this.#previous = contents;
    this.#gone = [];
    for (const [name, { lines }] of previous.families === contents.families ? [] : previous.families) {
      for (const line of lines.values()) {
        if (!line.hasTimestamp || lineOf(name, line)) continue;
        this.#gone.push({
          name,
          metric: metricAt(previous, line),
          line: { ...line, scrape: contents.scrapes.length + line.scrape, hasTimestamp: false },
        });
      }
    }
    if (this.#gone.length + this.#returned.length === 0) return contents;

    const families: Families = new Map();
    for (const { name, metric, line } of [...this.#returned, ...this.#gone]) addLine(families, name, metric, line);
    for (const [name, { lines }] of contents.families)
      for (const line of lines.values()) addLine(families, name, metricAt(contents, line), line);
    return { scrapes: [...contents.scrapes, ...previous.scrapes], families };
  }
}
