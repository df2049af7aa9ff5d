// Prometheus marks a series stale only if it last saw it without a time. So a count that has gone is served once more,
// without a time. If it is back at the very next pull, Prometheus adds that stale marker all the same, at the time of
// the pull. The count is then stamped with the present, which makes Prometheus discard the marker as out of order.
import type { Metric } from '../../model.ts';
import { familyKey } from '../prometheus-names.ts';
import { addLine, type Contents, type Families, type Line } from './contents.ts';

interface Placed {
  readonly metric: Metric;
  readonly line: Line;
}

/** What one Prometheus was last given. */
export class Puller {
  #previous: Contents | undefined;
  #gone: Placed[] = [];
  /** The counts that came back, until they have been scraped again. */
  #returned: Placed[] = [];

  /** Adds the stale markers to a page's contents. */
  adapt(contents: Contents): Contents {
    const lineOf = ({ metric, line }: Placed): Line | undefined =>
      contents.families.get(familyKey(metric))?.lines.get(line.labels);
    this.#returned = [...this.#returned, ...this.#gone].flatMap((placed) => {
      const [line, time] = [lineOf(placed), placed.line.time ?? Date.now()];
      const isBehind = line?.isStamped && (contents.scrapes[line.scrape]?.time ?? Infinity) < time;
      return isBehind ? { metric: placed.metric, line: { ...line, time } } : [];
    });
    const previous = this.#previous ?? contents;
    this.#previous = contents;
    this.#gone = [];
    for (const { metric, lines } of previous.families === contents.families ? [] : previous.families.values()) {
      for (const line of lines.values()) {
        if (!line.isStamped || lineOf({ metric, line })) continue;
        this.#gone.push({ metric, line: { ...line, scrape: contents.scrapes.length + line.scrape, isStamped: false } });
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
