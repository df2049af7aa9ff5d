import type { ExporterStatus } from '../exporters/exporter.ts';

export interface ExporterReport extends ExporterStatus {
  readonly name: string;
  readonly type: string;
}
