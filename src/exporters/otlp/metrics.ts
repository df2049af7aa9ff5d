// Scrapes in the OpenTelemetry SDK's terms. Its instruments are no use here: they keep sending series that have
// vanished, and choose start times themselves.
import { type HrTime, ValueType } from '@opentelemetry/api';
import { resourceFromAttributes } from '@opentelemetry/resources';
import {
  AggregationTemporality,
  type DataPoint,
  DataPointType,
  type MetricData,
  type ResourceMetrics,
} from '@opentelemetry/sdk-metrics';
import type { Dimensions, Metric, Sample, Scrape, Source, Samples } from '../../model.ts';
import { version } from '../../version.ts';

export const scope = { name: 'expvar-monitor', version };

function hrTime(millis: number): HrTime {
  return [Math.floor(millis / 1000), (millis % 1000) * 1e6];
}

/** A whole number that an int64 holds without wrapping. */
export function isInteger({ series, value }: Sample): boolean {
  return series.metric.integer === true && Number.isInteger(value) && Math.abs(value) < 2 ** 63;
}

function metricData(metric: Metric, samples: readonly Sample[], time: number, isDelta: boolean): MetricData {
  const { name, type, description = '' } = metric;
  const unit = metric.otlpUnit ?? metric.unit ?? '';
  const valueType = samples.every(isInteger) ? ValueType.INT : ValueType.DOUBLE;
  const descriptor = { name, unit, description, valueType };
  const aggregationTemporality =
    isDelta && type !== 'gauge' ? AggregationTemporality.DELTA : AggregationTemporality.CUMULATIVE;
  const pointsOf = <Value>(valueOf: (sample: Sample) => Value): DataPoint<Value>[] =>
    samples.map((sample) => {
      const { series, start = time } = sample;
      return { attributes: series.dimensions, startTime: hrTime(start), endTime: hrTime(time), value: valueOf(sample) };
    });

  if (type === 'histogram') {
    const dataPoints = pointsOf(({ series, value: count, histogram }) => {
      return {
        count,
        sum: histogram?.sum,
        buckets: { boundaries: [...(series.metric.bounds ?? [])], counts: [...(histogram?.counts ?? [])] },
      };
    });
    return { descriptor, aggregationTemporality, dataPointType: DataPointType.HISTOGRAM, dataPoints };
  }
  const dataPoints = pointsOf(({ value }) => value);
  return type === 'gauge' && !metric.additive
    ? { descriptor, aggregationTemporality, dataPointType: DataPointType.GAUGE, dataPoints }
    : {
        descriptor,
        aggregationTemporality,
        dataPointType: DataPointType.SUM,
        isMonotonic: type === 'cumulative',
        dataPoints,
      };
}

/** By metric, in the order in which they are sent. */
export function groupsOf(samples: Samples): { metric: Metric; samples: Sample[] }[] {
  const groups = new Map<string, { metric: Metric; samples: Sample[] }>();
  for (const sample of samples) {
    const { metric } = sample.series;
    const group = groups.get(metric.name);
    if (group) group.samples.push(sample);
    else groups.set(metric.name, { metric, samples: [sample] });
  }
  return [...groups.values()];
}

/** `overrides` beat the names of the service and the host, but not its instance and attributes, which keep targets apart. */
export function resourceOf({ service, host, attributes, instance }: Source, overrides: Dimensions): Dimensions {
  return {
    'service.name': service ?? 'unknown_service',
    ...(host !== undefined && { 'host.name': host }),
    ...overrides,
    ...attributes,
    'service.instance.id': instance,
  };
}

export function resourceMetrics(
  { source, time, samples }: Scrape,
  overrides: Dimensions = {},
  isDelta = false,
): ResourceMetrics {
  const resource = resourceFromAttributes(resourceOf(source, overrides));
  const metrics = groupsOf(samples).map((group) => metricData(group.metric, group.samples, time, isDelta));
  return { resource, scopeMetrics: [{ scope, metrics }] };
}
