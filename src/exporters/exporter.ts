import type { Scrape } from '../model.ts';

/** What a back end that took a request said about parts of it. */
export interface Receipt {
  /** Points refused for good. */
  readonly rejected?: number;
  /** What to send again later. */
  readonly again?: readonly Scrape[];
  readonly reason?: string;
}

/** A request that the back end did not take. The message is safe to show. */
export class Refusal extends Error {
  readonly kind: 'retryable' | 'tooLarge' | 'failure';
  readonly retryAfterMillis: number;

  constructor(kind: Refusal['kind'], message: string, retryAfterMillis = 0) {
    super(message);
    this.kind = kind;
    this.retryAfterMillis = retryAfterMillis;
  }
}

/** Encodes, sends and says how it went. Batching and retrying are the queue's work. */
export interface PushExporter {
  /** One call at a time. Rejects with a Refusal. */
  send(scrapes: readonly Scrape[]): Promise<Receipt>;
  close(): void;
}

/** Counts are points. */
export interface ExporterStatus {
  state: 'ok' | 'retrying' | 'refused';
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
