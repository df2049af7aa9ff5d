import { memoText } from '../../src/collections/memo.ts';
import { Samples } from '../../src/model/index.ts';

export const sample = (name, value, dimensions = {}, metric) => ({
  series: { metric: { name, type: 'gauge', ...metric }, dimensions },
  value,
});

const memoryOf = memoText((id) => ({ id }));

/** A count without a start begins at this scrape. */
export const scrape = (samples, time = 1_700_000_000_000, source) => ({
  source: {
    target: source?.instance ?? 'a:1',
    memory: memoryOf(source?.instance ?? 'a:1'),
    instance: 'a:1',
    service: 'app',
    dimensions: {},
    ...source,
  },
  time,
  samples: Samples.of(samples.map((one) => ({ start: time, ...one }))),
});
