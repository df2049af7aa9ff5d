// When a request keeps failing, a probe shows whether the back end or the data is at fault. If the data is at fault,
// the request is halved until the failing scrape is found, so that the other targets are not blocked.

import type { PushExporter, Refusal } from '../exporters/exporter.ts';
import type { Scrape } from '../model.ts';
import { waitAfter } from './backoff.ts';
import { type Entry, targetOf } from './queue.ts';
import type { Request } from './requests.ts';

const FAILURES_BEFORE_PROBE = 3;
const PROBE_LIFE_MILLIS = 500;
// A scrape is dropped after so many strikes that chance cannot explain them.
const MAX_STRIKES = 8;
const STRIKE_GAP_MILLIS = 2000;
// The scrapes of a target that has had nothing taken since such a drop get fewer, or they would pile up.
const MAX_STRIKES_AFTER_DROP = 3;

export class Isolation {
  /** The targets whose latest scrape was dropped. Their scrapes are sent alone. */
  readonly suspects = new Set<string>();
  readonly #exporter: PushExporter;
  readonly #makeProbe: () => Scrape;
  #probe: { at: number; isTaken: Promise<boolean> } | undefined;

  constructor(exporter: PushExporter, makeProbe: () => Scrape) {
    this.#exporter = exporter;
    this.#makeProbe = makeProbe;
  }

  /** Whether the back end takes other data while this request keeps failing. */
  async isDataAtFault(request: Request, { kind, retryAfterMillis }: Refusal): Promise<boolean> {
    if (kind === 'busy' || retryAfterMillis > 0) return false;
    if (request.failures < FAILURES_BEFORE_PROBE && !request.entries.some((entry) => this.#isSuspect(entry)))
      return false;
    if (!this.#probe || performance.now() - this.#probe.at > PROBE_LIFE_MILLIS) {
      const isTaken = this.#exporter.send([this.#makeProbe()]).then(
        ({ rejected, again }) => !rejected && !again,
        () => false,
      );
      this.#probe = { at: performance.now(), isTaken };
    }
    return this.#probe.isTaken;
  }

  /** Judges a request of one scrape that is at fault. Returns whether to drop it, and otherwise says when to retry it. */
  shouldDrop(request: Request, entry: Entry, { kind }: Refusal): boolean {
    // A back end that is nearly full also takes a probe and refuses the rest, so such an answer never leads to a drop.
    if (kind !== 'endpoint') {
      request.notBefore = performance.now() + waitAfter(request.failures);
      return false;
    }
    const isSuspect = this.#isSuspect(entry);
    request.notBefore = performance.now() + (isSuspect ? 0 : STRIKE_GAP_MILLIS);
    if (++request.strikes < (isSuspect ? MAX_STRIKES_AFTER_DROP : MAX_STRIKES)) return false;
    this.suspects.add(targetOf(entry));
    return true;
  }

  clearSuspects(entries: readonly Entry[]): void {
    for (const entry of entries) this.suspects.delete(targetOf(entry));
  }

  #isSuspect(entry: Entry): boolean {
    return this.suspects.has(targetOf(entry));
  }
}
