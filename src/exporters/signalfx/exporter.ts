import { dimensionsKey, memoDimensions } from '../../model/identity.ts';
import { memo } from '../../collections/memo.ts';
import { allDimensions, type Dimensions, hasData, type Metric, type Scrape, type Source } from '../../model/index.ts';
import { uniqueName } from '../../text/unique-name.ts';
import { connectBackend } from '../backend.ts';
import type { PushExporter } from '../exporter.ts';
import { flattened } from '../histogram.ts';
import type { ExporterContext } from '../kind.ts';
import { timelineIn } from '../timeline.ts';
import { cleanDimensions, dimensionViolation, nameViolation } from './limits.ts';
import type { SignalFxOptions } from './options.ts';

export function datapointUrl({ ingestUrl, realm = 'us0' }: SignalFxOptions): URL {
  const url = new URL(ingestUrl ?? `https://ingest.${realm}.signalfx.com`);
  url.pathname = url.pathname.replace(/(\/v2\/datapoint)?\/?$/, '/v2/datapoint');
  return url;
}

const FORGET_MILLIS = 3_600_000;

// SignalFx has no resources, so two targets with the same dimensions would write into each other's series.
// Only such collisions get an instance dimension: every other series stays exactly as the Smart Agent sent it.
function trackCollisions(): { record(scrape: Scrape): void; has(source: Source): boolean } {
  const seen = new Map<string, Map<string, number>>();
  let sweptAt = 0;

  function sweep(now: number): void {
    sweptAt = now;
    for (const [key, instances] of seen) {
      for (const [instance, time] of instances) if (now - time > FORGET_MILLIS) instances.delete(instance);
      if (instances.size === 0) seen.delete(key);
    }
  }

  return {
    record(scrape) {
      const { source, time } = scrape;
      if (time - sweptAt > FORGET_MILLIS) sweep(time);
      if (!hasData(scrape)) return;
      const key = dimensionsKey(source.dimensions);
      seen.set(key, (seen.get(key) ?? new Map<string, number>()).set(source.instance, time));
    },
    has: (source) => (seen.get(dimensionsKey(source.dimensions))?.size ?? 0) > 1,
  };
}

function withInstance(dimensions: Dimensions, instance: string): Dimensions {
  return { ...dimensions, [uniqueName('instance', (name) => Object.hasOwn(dimensions, name))]: instance };
}

/** Returns the dimensions as JSON, and the ingest limit that they violate, if any. */
function encodeDimensions(
  dimensions: Dimensions,
  keepsDots?: boolean,
): { json: string; violation: string | undefined } {
  const clean = cleanDimensions(dimensions, keepsDots);
  return { json: JSON.stringify(clean), violation: dimensionViolation(clean) };
}

const encodeMetric = memo(({ name }: Metric) => ({
  head: `{"metric":${JSON.stringify(name)},"value":`,
  nameProblem: nameViolation(name),
}));

export function createSignalFxExporter(
  options: SignalFxOptions,
  { system: { env }, kept }: Pick<ExporterContext, 'system' | 'kept'>,
): PushExporter {
  const headers = { ...options.headers, 'X-SF-Token': options.accessToken ?? '' };
  const backend = connectBackend(datapointUrl(options), { ...options, headers }, env);
  const collisions = trackCollisions();
  const plainEncoderFor = memoDimensions((all) => encodeDimensions(all, options.keepDots));
  const instanceEncoderFor = memo(({ instance, dimensions }: Source) =>
    memo((own: Dimensions) =>
      encodeDimensions(withInstance(allDimensions(own, dimensions), instance), options.keepDots),
    ),
  );

  return {
    timeline: timelineIn(kept, { zeros: true, ends: false }),
    async send(scrapes) {
      const [gauges, counters]: [string[], string[]] = [[], []];
      let rejected = 0;
      let reason: string | undefined;
      for (const scrape of scrapes) collisions.record(scrape);
      for (const { source, time, samples } of scrapes) {
        const [collides, encodeWithInstance, tail] = [
          collisions.has(source),
          instanceEncoderFor(source),
          `,"timestamp":${time}}`,
        ];
        const encodePlain = plainEncoderFor(source.dimensions);
        const [ownGauges, ownCounters]: [string[], string[]] = [[], []];
        for (const sample of samples) {
          const { name, type } = sample.series.metric;
          const points = type === 'gauge' ? ownGauges : ownCounters;
          const before = points.length;
          for (const { series, value } of flattened(sample)) {
            const { json, violation } = (collides || name.startsWith('expvar.') ? encodeWithInstance : encodePlain)(
              series.dimensions,
            );
            const { head, nameProblem } = encodeMetric(series.metric);
            const cause = nameProblem ?? violation;
            if (!cause) {
              points.push(`${head}${value},"dimensions":${json}${tail}`);
              continue;
            }
            points.length = before;
            rejected++;
            reason ??= `ingest would drop "${name.slice(0, 80)}": ${cause}`;
            break;
          }
        }
        // Joining each scrape separately lets its many small strings be freed before the next scrape creates more.
        if (ownGauges.length > 0) gauges.push(ownGauges.join());
        if (ownCounters.length > 0) counters.push(ownCounters.join());
      }
      if (gauges.length + counters.length > 0)
        await backend.send(
          'application/json',
          `{"gauge":[${gauges.join()}],"cumulative_counter":[${counters.join()}]}`,
        );
      return { rejected, reason };
    },
    probe: () => backend.send('application/json', '{"gauge":[],"cumulative_counter":[]}'),
    close: () => backend.close(),
  };
}
