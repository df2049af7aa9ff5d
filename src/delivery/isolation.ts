// When a request keeps failing, a probe shows whether the back end or the data is at fault. If the data is at fault,
// the sender looks for the failing scrape, so that the other targets are not blocked.

import type { PushExporter, Refusal } from '../exporters/exporter.ts';
import type { Scrape } from '../model/index.ts';
import { instanceOf } from './queue.ts';
import type { PendingRequest } from './requests.ts';

const FAILURES_BEFORE_PROBE = 3;
const PROBE_CACHE_MILLIS = 500;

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
  async isDataAtFault(request: PendingRequest, { kind, retryAfterMillis }: Refusal): Promise<boolean> {
    if (kind === 'busy' || retryAfterMillis > 0) return false;
    if (
      request.failures < FAILURES_BEFORE_PROBE &&
      !request.entries.some((entry) => this.suspects.has(instanceOf(entry)))
    )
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
}
