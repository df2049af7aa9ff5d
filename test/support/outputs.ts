import { createOutputs } from '../../src/delivery/outputs.ts';
import { exporterOptions } from '../../src/exporters/list.ts';
import { sample, scrape } from './scrapes.ts';
import { recordingLog } from './targets.ts';

export const probe = () => scrape([sample('probe', 0)], Date.now(), { instance: 'agent' });

/** One exporter behind its queue. `put` delivers a scrape of the metric `n` for each value. */
export async function openOutput(t, options, system) {
  const log = recordingLog();
  const outputs = createOutputs({ env: {}, ...system }, log, { latest: () => [], probe });
  await outputs.sync([exporterOptions.parse(options)], 0);
  async function close(flushMillis = 20_000) {
    await outputs.sync([], flushMillis);
    await outputs.closed();
  }
  t.after(() => close(1));
  const deliver = (scrape) => outputs.deliver(scrape.source.target, () => scrape);
  const put = (...values) => values.forEach((value) => deliver(scrape([sample('n', value)], 1e12 + value)));
  const sync = (...all) =>
    outputs.sync(
      all.map((one) => exporterOptions.parse(one)),
      0,
    );
  return { sync, log, deliver, put, close, status: () => outputs.reports()[0] };
}
