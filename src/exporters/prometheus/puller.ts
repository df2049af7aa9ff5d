// Changes the page for one Prometheus server, so that the server sees where a series begins and ends.
//
// A new count is served once with a 0 before its value. Prometheus marks a series stale only if it last saw the series
// without a timestamp, so a timestamped series that has vanished is served once more, without one. Prometheus adds the
// marker at the next pull. If the series comes back, its samples must be later than that marker.
import type { Scrape } from '../../model/index.ts';
import { NewCounts } from '../new-counts.ts';
import type { Contents, Families, Family, Line } from './contents.ts';

// A server that is new to the agent gets a 0 only for counts this recent, because it may already hold older ones.
const NEW_SERVER_LOOKBACK_MILLIS = 120_000;

/** A series that has vanished. */
interface Ended {
  readonly name: string;
  readonly labels: string;
  readonly target: string;
  /** The earliest timestamp for its next value. It is infinite until the series has had its marker. */
  notBefore: number;
}

/** A page's families, with changes that leave the shared originals alone. */
class Draft {
  readonly #shared: Families;
  families: Families;

  constructor(shared: Families) {
    this.families = this.#shared = shared;
  }

  /** `original` is the family that the line comes from. */
  set(name: string, original: Family, line: Line): void {
    if (this.families === this.#shared) this.families = new Map(this.#shared);
    let family = this.families.get(name);
    if (!family || family === this.#shared.get(name)) {
      family = { metrics: (family ?? original).metrics, lines: new Map(family?.lines) };
      this.families.set(name, family);
    }
    family.lines.set(line.labels, line);
  }
}

const scrapeOf = ({ scrapes }: Contents, { scrape }: Line): Scrape => scrapes[scrape] as Scrape;

export class Puller {
  readonly #newCounts = new NewCounts();
  #previous: Contents | undefined;
  #pulledAt = -Infinity;
  #ended: Ended[] = [];
  /** By target, a time just after its latest stale marker. */
  #markedAt = new Map<string, number>();

  pageFor(contents: Contents): Contents {
    const [now, previous, draft] = [Date.now(), this.#previous ?? contents, new Draft(contents.families)];
    this.#recordMarkers(now);
    this.#delayReturned(contents, draft);
    this.#addZeros(contents, draft, now);
    if (previous.families !== contents.families) this.#addVanished(previous, contents, draft);
    [this.#previous, this.#pulledAt] = [contents, now];
    return { scrapes: [...contents.scrapes, ...previous.scrapes], families: draft.families };
  }

  /** The series that vanished at the previous pull get their stale markers at this pull. */
  #recordMarkers(now: number): void {
    for (const ended of this.#ended.filter(({ notBefore }) => notBefore === Infinity)) {
      // The 2 ms leave room for a 0 between the marker and the value.
      ended.notBefore = now + 2;
      this.#markedAt.set(ended.target, ended.notBefore);
    }
  }

  /** A series that was scraped before its marker was stored gets a later timestamp, until it is scraped again. */
  #delayReturned(contents: Contents, draft: Draft): void {
    if (this.#markedAt.size === 0) return;
    const times = new Map(contents.scrapes.map(({ source, time }) => [source.target, time]));
    this.#markedAt = new Map([...this.#markedAt].filter(([target]) => times.has(target)));
    this.#ended = this.#ended.filter(({ name, labels, target, notBefore }) => {
      const family = contents.families.get(name);
      const line = family?.lines.get(labels);
      const isTooEarly = (line ? scrapeOf(contents, line).time : (times.get(target) ?? Infinity)) < notBefore;
      if (isTooEarly && family && line?.hasTimestamp) draft.set(name, family, { ...line, time: notBefore });
      return isTooEarly;
    });
  }

  #addZeros(contents: Contents, draft: Draft, now: number): void {
    const since = now - NEW_SERVER_LOOKBACK_MILLIS;
    const newRows = contents.scrapes.map((scrape) => new Set(this.#newCounts.takeRows(scrape, since)));
    if (newRows.every(({ size }) => size === 0)) return;
    for (const [name, family] of draft.families) {
      for (const line of family.lines.values()) {
        if (line.row === undefined || !newRows[line.scrape]?.has(line.row)) continue;
        const { source, samples, time: scrapedAt } = scrapeOf(contents, line);
        // Prometheus takes a second sample of a series from one page only if that sample has a timestamp.
        const time = line.hasTimestamp ? (line.time ?? scrapedAt) : now;
        const storedUntil = line.hasTimestamp ? (this.#markedAt.get(source.target) ?? 0) : this.#pulledAt + 1;
        const zeroTime = Math.min(Math.max(samples.starts[line.row] as number, storedUntil + 1), time - 1);
        draft.set(name, family, { ...line, hasTimestamp: true, time, zeroTime });
      }
    }
  }

  /** These lines refer to the previous scrapes, which follow the current ones. */
  #addVanished(previous: Contents, contents: Contents, draft: Draft): void {
    for (const [name, family] of previous.families) {
      for (const line of family.lines.values()) {
        if (!line.hasTimestamp || contents.families.get(name)?.lines.has(line.labels)) continue;
        draft.set(name, family, { ...line, scrape: contents.scrapes.length + line.scrape, hasTimestamp: false });
        this.#ended.push({
          name,
          labels: line.labels,
          target: scrapeOf(previous, line).source.target,
          notBefore: Infinity,
        });
      }
    }
  }
}
