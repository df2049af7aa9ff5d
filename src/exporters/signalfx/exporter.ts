import type { Dimensions } from '../../model.ts';
import type { System } from '../../system.ts';
import { uniqueName } from '../../text/unique-name.ts';
import { connectBackend } from '../backend.ts';
import type { PushExporter } from '../exporter.ts';
import { flattened } from '../histogram.ts';
import { trackCollisions } from './collisions.ts';
import { cleanDimensions, limitBroken } from './limits.ts';
import type { SignalFxOptions } from './options.ts';

export function datapointUrl({ ingestUrl, realm = 'us0' }: SignalFxOptions): URL {
  const url = new URL(ingestUrl ?? `https://ingest.${realm}.signalfx.com`);
  url.pathname = url.pathname.replace(/(\/v2\/datapoint)?\/?$/, '/v2/datapoint');
  return url;
}

function withInstance(dimensions: Dimensions, instance: string): Dimensions {
  return { ...dimensions, [uniqueName('instance', (name) => Object.hasOwn(dimensions, name))]: instance };
}

export function createSignalFxExporter(options: SignalFxOptions, { env }: System): PushExporter {
  const headers = { ...options.headers, 'X-SF-Token': options.accessToken ?? '' };
  const backend = connectBackend(datapointUrl(options), { ...options, headers }, env);
  const collisions = trackCollisions();

  return {
    async send(scrapes) {
      const body = { gauge: [] as object[], cumulative_counter: [] as object[] };
      let rejected = 0;
      let reason: string | undefined;
      for (const scrape of scrapes) collisions.see(scrape);
      for (const { source, time: timestamp, samples } of scrapes) {
        const collides = collisions.has(source);
        for (const sample of samples) {
          const points = flattened(sample).map(({ series: { metric, dimensions }, value }) => {
            const apart = collides || metric.name.startsWith('expvar.');
            const clean = cleanDimensions(apart ? withInstance(dimensions, source.instance) : dimensions);
            return { metric: metric.name, value, dimensions: clean, timestamp };
          });
          const broken = points.map(({ metric, dimensions }) => limitBroken(metric, dimensions)).find(Boolean);
          const { name, type } = sample.series.metric;
          if (broken) {
            rejected++;
            reason ??= `ingest would drop "${name.slice(0, 80)}": ${broken}`;
          } else {
            body[type === 'gauge' ? 'gauge' : 'cumulative_counter'].push(...points);
          }
        }
      }
      if (body.gauge.length + body.cumulative_counter.length > 0)
        await backend.send('application/json', JSON.stringify(body));
      return { rejected, reason };
    },
    close: () => backend.close(),
  };
}
