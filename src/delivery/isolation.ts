// When a request keeps failing, a probe shows whether the back end or the data is at fault. If the data is at fault,
// the request is halved until the failing scrape is found, so that the other targets are not blocked.

import type { PushExporter, Refusal } from '../exporters/exporter.ts';
import type { Scrape } from '../model/index.ts';
import { waitAfter } from './backoff.ts';
import { type Entry, targetOf } from './queue.ts';
import type { Request } from './requests.ts';

const FAILURES_BEFORE_PROBE = 3;
const PROBE_CACHE_MILLIS = 500;
// A scrape is dropped only after it has failed alone too many times for chance to explain.
const MAX_ISOLATED_FAILURES = 8;
const ISOLATED_RETRY_MILLIS = 2000;
// After such a drop, the target's later scrapes get fewer attempts until one is accepted. Otherwise they would pile up.
const MAX_ISOLATED_FAILURES_AFTER_DROP = 3;

export class Isolation {
  /** The targets whose latest scrape was dropped. Their scrapes are sent alone. */
  readonly suspects = new Set<string>();
  readonly #exporter: PushExporter;
  readonly #makeProbe: () => Scrape;
  #probe: { at: number; isAccepted: Promise<boolean> } | undefined;

  constructor(exporter: PushExporter, makeProbe: () => Scrape) {
    this.#exporter = exporter;
    this.#makeProbe = makeProbe;
  }

  /** Resolves to true if the back end accepts a probe while this request keeps failing. */
  async isDataAtFault(request: Request, { kind, retryAfterMillis }: Refusal): Promise<boolean> {
    if (kind === 'busy' || retryAfterMillis > 0) return false;
    if (request.failures < FAILURES_BEFORE_PROBE && !request.entries.some((entry) => this.#isSuspect(entry)))
      return false;
    if (!this.#probe || performance.now() - this.#probe.at > PROBE_CACHE_MILLIS) {
      const isAccepted = this.#exporter.send([this.#makeProbe()]).then(
        ({ rejected, again }) => !rejected && !again,
        () => false,
      );
      this.#probe = { at: performance.now(), isAccepted };
    }
    return this.#probe.isAccepted;
  }

  /**
   * Handles a failed request that holds only the faulty scrape. Returns true if the request should be dropped.
   * Otherwise sets the time of its next attempt.
   */
  shouldDrop(request: Request, entry: Entry, { kind }: Refusal): boolean {
    // An overloaded back end may accept a probe and refuse larger requests, so a retryable answer never causes a drop.
    if (kind !== 'endpoint') {
      request.notBefore = performance.now() + waitAfter(request.failures);
      return false;
    }
    const isSuspect = this.#isSuspect(entry);
    request.notBefore = performance.now() + (isSuspect ? 0 : ISOLATED_RETRY_MILLIS);
    if (++request.isolatedFailures < (isSuspect ? MAX_ISOLATED_FAILURES_AFTER_DROP : MAX_ISOLATED_FAILURES))
      return false;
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
