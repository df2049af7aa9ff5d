import { memo } from '../../memo.ts';
import type { Dimensions, Source, Metric } from '../../model.ts';
import type { System } from '../../system.ts';
import { uniqueName } from '../../text/unique-name.ts';
import { connectBackend } from '../backend.ts';
import type { PushExporter } from '../exporter.ts';
import { flattened } from '../histogram.ts';
import { trackCollisions } from './collisions.ts';
import { cleanDimensions, dimensionLimitBroken, nameLimitBroken } from './limits.ts';
import type { SignalFxOptions } from './options.ts';

export function datapointUrl({ ingestUrl, realm = 'us0' }: SignalFxOptions): URL {
  const url = new URL(ingestUrl ?? `https://ingest.${realm}.signalfx.com`);
  url.pathname = url.pathname.replace(/(\/v2\/datapoint)?\/?$/, '/v2/datapoint');
  return url;
}

function withInstance(dimensions: Dimensions, instance: string): Dimensions {
  return { ...dimensions, [uniqueName('instance', (name) => Object.hasOwn(dimensions, name))]: instance };
}

/** Dimensions as JSON, and why ingest would drop a point that has them, if it would. */
function describe(dimensions: Dimensions, keepsDots?: boolean): { json: string; broken: string | undefined } {
  const clean = cleanDimensions(dimensions, keepsDots);
  return { json: JSON.stringify(clean), broken: dimensionLimitBroken(clean) };
}

const describeMetric = memo(({ name }: Metric) => ({
  head: `{"metric":${JSON.stringify(name)},"value":`,
  brokenByName: nameLimitBroken(name),
}));

export function createSignalFxExporter(options: SignalFxOptions, { env }: System): PushExporter {
  const headers = { ...options.headers, 'X-SF-Token': options.accessToken ?? '' };
  const backend = connectBackend(datapointUrl(options), { ...options, headers }, env);
  const collisions = trackCollisions();
  const alone = memo((own: Dimensions) => describe(own, options.keepDots));
  const apartFor = memo(({ instance }: Source) =>
    memo((own: Dimensions) => describe(withInstance(own, instance), options.keepDots)),
  );

  return {
    async send(scrapes) {
      const [gauges, counters]: [string[], string[]] = [[], []];
      let rejected = 0;
      let reason: string | undefined;
      for (const scrape of scrapes) collisions.see(scrape);
      for (const { source, time, samples } of scrapes) {
        const [collides, apart, tail] = [collisions.has(source), apartFor(source), `,"timestamp":${time}}`];
        const [ownGauges, ownCounters]: [string[], string[]] = [[], []];
        for (const sample of samples) {
          const { name, type } = sample.series.metric;
          const points = type === 'gauge' ? ownGauges : ownCounters;
          const before = points.length;
          for (const { series, value } of flattened(sample)) {
            const { json, broken } = (collides || name.startsWith('expvar.') ? apart : alone)(series.dimensions);
            const { head, brokenByName } = describeMetric(series.metric);
            const cause = brokenByName ?? broken;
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
        // Joining each scrape by itself lets its many small strings go before the next scrape makes more.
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
