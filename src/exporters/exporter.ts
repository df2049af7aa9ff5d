import type { Sample, Scrape } from '../model.ts';

/** What a back end that took a request said about parts of it. */
export interface Receipt {
  /** Points refused for good. */
  readonly rejected?: number;
  /** What to send again later. */
  readonly again?: { readonly samples: ReadonlyMap<Scrape, readonly Sample[]>; readonly refusal: Refusal };
  /** Why points were rejected, or a warning if none were. */
  readonly reason?: string;
}

/** A request that the back end did not take. The message is safe to show. */
export class Refusal extends Error {
  /**
   * The OTLP specification says to retry `busy` and `retryable`, and `busy` is never blamed on the data. `endpoint`
   * covers answers such as 401, 404 and 500, which a token or a proxy causes more often than the data does.
   */
  readonly kind: 'busy' | 'retryable' | 'endpoint' | 'tooLarge' | 'failure';
  readonly retryAfterMillis: number;

  constructor(kind: Refusal['kind'], message: string, retryAfterMillis = 0) {
    super(message);
    this.kind = kind;
    this.retryAfterMillis = retryAfterMillis;
  }
}

/** Encodes, sends and says how it went. Batching and retrying are the queue's work. */
export interface PushExporter {
  /** Calls overlap only for different targets. Rejects with a Refusal. */
  send(scrapes: readonly Scrape[]): Promise<Receipt>;
  /** Sends a request that holds no data and changes nothing, to learn whether the back end would take one. */
  probe?(): Promise<unknown>;
  close(): void;
}

/** Counts are points. */
export interface ExporterStatus {
  state: 'ok' | 'retrying' | 'refused' | 'dropping' | 'behind';
  /** The cause of a state that is not ok. It is kept afterwards. */
  lastError?: string;
  sent: number;
  retried: number;
  dropped: number;
  queued: number;
  queuedBytes: number;
}

export function idleStatus(): ExporterStatus {
  return { state: 'ok', sent: 0, retried: 0, dropped: 0, queued: 0, queuedBytes: 0 };
}

/** Serves the latest scrapes to a back end that comes for them. */
export interface PullExporter {
  status(): ExporterStatus;
  close(): Promise<void>;
}
