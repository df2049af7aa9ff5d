// Converts scrapes to the OpenTelemetry SDK's data types. The SDK's instruments are not used, because they keep sending
// series that have vanished, and choose start times themselves.
import { type HrTime, ValueType } from '@opentelemetry/api';
import { resourceFromAttributes } from '@opentelemetry/resources';
import {
  AggregationTemporality,
  type DataPoint,
  DataPointType,
  type MetricData,
  type ResourceMetrics,
} from '@opentelemetry/sdk-metrics';
import { allDimensions, type Dimensions, type Metric, type Sample, type Scrape } from '../../model/index.ts';
import { resourceOf } from '../resource.ts';
import { groupsOf, isInteger, scope } from './metrics.ts';

function hrTime(millis: number): HrTime {
  return [Math.floor(millis / 1000), (millis % 1000) * 1e6];
}

function metricData(
  metric: Metric,
  rows: readonly number[],
  { source, samples, time }: Scrape,
  isDelta: boolean,
): MetricData {
  const { name, type, description = '' } = metric;
  const unit = metric.otlpUnit ?? metric.unit ?? '';
  const valueType = rows.every((row) => isInteger(samples, row)) ? ValueType.INT : ValueType.DOUBLE;
  const descriptor = { name, unit, description, valueType };
  const aggregationTemporality =
    isDelta && type !== 'gauge' ? AggregationTemporality.DELTA : AggregationTemporality.CUMULATIVE;
  const pointsOf = <Value>(valueOf: (sample: Sample) => Value): DataPoint<Value>[] =>
    rows.map((row) => {
      const sample = samples.at(row);
      const { series, start = time } = sample;
      const attributes = allDimensions(series.dimensions, source.dimensions);
      return { attributes, startTime: hrTime(start), endTime: hrTime(time), value: valueOf(sample) };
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

export function resourceMetrics(scrape: Scrape, overrides: Dimensions = {}, isDelta = false): ResourceMetrics {
  const resource = resourceFromAttributes(resourceOf(scrape.source, overrides));
  const metrics = groupsOf(scrape.samples.series).map(({ metric, rows }) => metricData(metric, rows, scrape, isDelta));
  return { resource, scopeMetrics: [{ scope, metrics }] };
}
