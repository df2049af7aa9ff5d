// Runs the whole agent on a fake clock, with functions in place of its targets and back ends.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { startAgent } from '../../src/agent.ts';
import { configSchema } from '../../src/config/schema.ts';
import { kindOf } from '../../src/exporters/list.ts';
import { exporterTo } from '../../src/exporters/otlp/exporter.ts';
import { Body } from '../../src/http/body.ts';
import { validateValue } from '../../src/options/validate.ts';
import { fakeClock } from './clock.ts';
import { pointsOf } from './otlp.ts';
import { pageOf } from './prometheus.ts';
import { recordingLog } from './targets.ts';

export const SEEDED = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 20) };

/**
 * Returns the clock, and a function that starts an agent in a `world`. The world has `payload(monitor)`, which may throw,
 * `receive(exporter, points)` for the otlp exporters, and `pull(page)`, which gets /metrics after each scrape.
 */
export function simulator(t) {
  const clock = fakeClock(t);
  let [world, latest, seed] = [undefined, undefined, 1];
  // These are replaced without mocks, which would record millions of calls.
  const replace = (object, name, value) => {
    const original = object[name];
    object[name] = value;
    t.after(() => (object[name] = original));
  };
  replace(Math, 'random', () => (seed = (seed * 48271) % 2147483647) / 2147483647);
  // The queue's files are real, but must take no time, or the fake clock would run away from them.
  replace(fs.promises, 'writeFile', async (path, bytes) => fs.writeFileSync(path, bytes));
  replace(fs.promises, 'readFile', async (path) => fs.readFileSync(path));
  replace(fs.promises, 'rm', async (path, options) => fs.rmSync(path, options));
  syncBuiltinESMExports();
  t.after(() => syncBuiltinESMExports());
  replace(kindOf('otlp'), 'open', (options, context) => {
    const send = async (_, body) => (world.receive(options.name, pointsOf(JSON.parse(body))), Buffer.from('{}'));
    return exporterTo({ send, sanitize: (text) => text, close() {} }, { ...options, protocol: 'http/json' }, context);
  });
  replace(kindOf('prometheus'), 'open', async (_, context) => {
    ({ latest } = context);
    return { status: () => ({ sent: 0, retried: 0, dropped: 0, queued: 0 }), close: async () => {} };
  });

  const fetcherFor = (monitor) => ({
    url: monitor.host,
    fetch: async () => Body.of(Buffer.from(world.payload(monitor))),
    close() {},
  });
  const configOf = (config) => validateValue(configSchema, { hostname: 'node', internalStatusHost: '', ...config });

  async function start(given, config) {
    [world, latest] = [given, undefined];
    const afterScrape = () => latest && world.pull(pageOf(latest()).text);
    const agent = await startAgent(configOf(config), { env: {} }, recordingLog(), { fetcherFor, afterScrape });
    return {
      reload: (next) => agent.reload(() => configOf(next)),
      async stop() {
        let isStopped = false;
        const stopped = agent.stop().then(() => (isStopped = true));
        while (!isStopped) await clock.advance(100, 100);
        await stopped;
      },
    };
  }
  return { clock, start };
}
