import type { ExporterStatus } from '../exporters/exporter.ts';

export interface ExporterReport extends ExporterStatus {
  readonly name: string;
  readonly type: string;
  /** Why the queue is in memory although it should be on disk. */
  readonly queueError?: string;
}
