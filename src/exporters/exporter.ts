import type { Sample, Scrape } from '../model/index.ts';
import type { Timeline } from './timeline.ts';

/** The result of a request that the back end accepted, in whole or in part. */
export interface SendResult {
  /** The number of points that were rejected and must not be sent again. */
  readonly rejected?: number;
  /** The samples to retry, and the reason. */
  readonly again?: { readonly samples: ReadonlyMap<Scrape, readonly Sample[]>; readonly refusal: Refusal };
  /** Why points were rejected, or a warning if none were. */
  readonly reason?: string;
}

/** The error for a request that the back end did not accept. The message holds no secrets. */
export class Refusal extends Error {
  /**
   * The OTLP specification says to retry `busy` and `retryable`, and `busy` is never blamed on the data. `endpoint`
   * covers answers such as 401, 404 and 500, which a token or a proxy causes more often than the data does.
   * Only `retry: patient` retries those. A `failure` is never retried.
   */
  readonly kind: 'busy' | 'retryable' | 'endpoint' | 'tooLarge' | 'failure';
  readonly retryAfterMillis: number;

  constructor(kind: Refusal['kind'], message: string, retryAfterMillis = 0) {
    super(message);
    this.kind = kind;
    this.retryAfterMillis = retryAfterMillis;
  }
}

/** Encodes and sends scrapes, and reports the result. The queue does the batching and retrying. */
export interface PushExporter {
  /** Decides what is queued for each scrape, if the back end needs more than the scrape itself. */
  readonly timeline?: Timeline;
  /** Concurrent calls never share a target. Rejects with a Refusal. */
  send(scrapes: readonly Scrape[]): Promise<SendResult>;
  /** Sends an empty request, which changes nothing, to test whether the back end accepts requests. */
  probe?(): Promise<unknown>;
  close(): void;
}

/** `sent`, `retried`, `dropped` and `queued` count points. */
export interface ExporterStatus {
  state: 'ok' | 'retrying' | 'refused' | 'dropping' | 'behind';
  /** Why the state is not ok. The text is kept after the exporter recovers. */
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

/** Serves the latest scrapes to a back end that pulls them. */
export interface PullExporter {
  status(): ExporterStatus;
  close(): Promise<void>;
}
