import * as z from 'zod';
import { wrongType } from '../options/kinds.ts';
import { consoleKind } from './console/index.ts';
import { elasticsearchKind } from './elasticsearch/index.ts';
import type { ExporterKind } from './kind.ts';
import { otlpKind } from './otlp/index.ts';
import { prometheusKind } from './prometheus/index.ts';
import { signalFxKind } from './signalfx/index.ts';

const KINDS = [otlpKind, signalFxKind, elasticsearchKind, prometheusKind, consoleKind];

type Schema = (typeof KINDS)[number]['options'];

export const EXPORTER_TYPES = KINDS.map(({ options }) => options.shape.type.value);

export const exporterOptions = z.discriminatedUnion(
  'type',
  KINDS.map(({ options }) => options) as [Schema, ...Schema[]],
  { error: wrongType('an exporter type', EXPORTER_TYPES) },
);

export type ExporterOptions = z.output<Schema>;

export function kindOf(type: ExporterOptions['type']): ExporterKind<ExporterOptions> {
  return KINDS[EXPORTER_TYPES.indexOf(type)] as ExporterKind<ExporterOptions>;
}
