// Prometheus marks a series stale only if it last saw the series without a timestamp. So a timestamped series that has
// vanished is served once more, without one. If the series is back at the very next pull, Prometheus still adds the stale
// marker, at the time of the pull. The series then gets the present time, so the marker is discarded as out of order.
import type { Metric } from '../../model.ts';
import { familyKey } from '../prometheus-names.ts';
import { addLine, type Contents, type Families, type Line } from './contents.ts';

interface MetricLine {
  readonly metric: Metric;
  readonly line: Line;
}

/** Remembers what one Prometheus server was last served. */
export class Puller {
  #previous: Contents | undefined;
  #gone: MetricLine[] = [];
  /** The series that have reappeared. Each stays here until the agent has scraped it again. */
  #returned: MetricLine[] = [];

  /** Adds the stale markers to a page's contents. */
  withStaleMarkers(contents: Contents): Contents {
    const lineOf = ({ metric, line }: MetricLine): Line | undefined =>
      contents.families.get(familyKey(metric))?.lines.get(line.labels);
    this.#returned = [...this.#returned, ...this.#gone].flatMap((earlier) => {
      const [line, time] = [lineOf(earlier), earlier.line.time ?? Date.now()];
      const isOlderThanMarker = line?.hasTimestamp && (contents.scrapes[line.scrape]?.time ?? Infinity) < time;
      return isOlderThanMarker ? { metric: earlier.metric, line: { ...line, time } } : [];
    });
    const previous = this.#previous ?? contents;
    this.#previous = contents;
    this.#gone = [];
    for (const { metric, lines } of previous.families === contents.families ? [] : previous.families.values()) {
      for (const line of lines.values()) {
        if (!line.hasTimestamp || lineOf({ metric, line })) continue;
        this.#gone.push({
          metric,
          line: { ...line, scrape: contents.scrapes.length + line.scrape, hasTimestamp: false },
        });
      }
    }
    if (this.#gone.length + this.#returned.length === 0) return contents;

    const families: Families = new Map();
    for (const { metric, line } of [...this.#returned, ...this.#gone]) addLine(families, metric, line);
    for (const { metric, lines } of contents.families.values())
      for (const line of lines.values()) addLine(families, metric, line);
    return { scrapes: [...contents.scrapes, ...previous.scrapes], families };
  }
}
