// Several monitors of one address, each of which must get exactly what the service counted.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { simulator } from '../support/simulated-agent.ts';

const metrics = [{ JSONPath: 'm.*', type: 'cumulative', name: 'm' }];
const monitor = (options) => ({ type: 'expvar', host: 'a', port: 1, metrics, ...options });
const filter = { datapointsToExclude: [{ metricName: 'unrelated' }] };
const exporters = ['x', 'y'].map((name) => ({ type: 'otlp', name, temporality: 'delta' }));

/** Each step is a payload, or a list of monitors to reload with, and lasts `seconds`. Returns the deltas above zero. */
async function deltasOf(t, monitors, steps, seconds = 70) {
  const { clock, start } = simulator(t);
  const deltas = [];
  let current = steps[0];
  const world = {
    payload: (options) => JSON.stringify(typeof current === 'function' ? current(options) : current),
    receive(exporter, points) {
      for (const { name, kind, dimensions, value, start, time } of points) {
        const text = [exporter, name, dimensions.team ?? [], value].flat().join(' ');
        if (kind !== 'gauge' && value > 0 && !name.startsWith('expvar'))
          deltas.push({ text, seconds: (time - start) / 1000 });
      }
    },
  };
  const agent = await start(world, { exporters, monitors });
  for (const step of steps) {
    if (Array.isArray(step)) await agent.reload({ exporters, monitors: step });
    else current = step;
    await clock.advance(seconds * 1000, 500);
  }
  await agent.stop();
  return Object.assign(deltas.map(({ text }) => text).sort(), { spans: deltas.map(({ seconds }) => seconds) });
}

const team = (name, options) => monitor({ extraDimensions: { team: name }, exporters: ['x'], ...options });

test("an edited monitor goes on with its own counts, and not with a removed monitor's", async (t) => {
  const [slow, fast] = [team('p', { intervalSeconds: 3600 }), team('q')];
  const deltas = await deltasOf(t, [slow, fast], [{ m: { a: 1 } }, { m: { a: 101 } }, [{ ...fast, ...filter }]]);
  assert.deepEqual([...deltas], ['x m q 100']);
});

test('monitors with different tokens do not share counts, and each survives a new token', async (t) => {
  const monitors = (suffix) => ['x', 'y'].map((name) => monitor({ bearerToken: name + suffix, exporters: [name] }));
  const payload = (gain) => (options) => ({ m: { a: gain + (options.bearerToken.startsWith('x') ? 1000 : 9000) } });
  const deltas = await deltasOf(t, monitors(1), [payload(0), monitors(2).reverse(), payload(5)]);
  assert.deepEqual([...deltas], ['x m 5', 'y m 5']);
});

test('a new key that a later monitor sees first is counted once', async (t) => {
  const monitors = [monitor({ intervalSeconds: 60, exporters: ['x'] }), monitor({ exporters: ['x'], ...filter })];
  assert.deepEqual([...(await deltasOf(t, monitors, [{ m: {} }, { m: { a: 100 } }]))], ['x m 100']);
});

test('a restart keeps the standard metrics that only a later monitor reads', async (t) => {
  const memstats = (Mallocs, NumGC) => ({ memstats: { Mallocs, NumGC, PauseNs: Array(256).fill(1) } });
  const monitors = [{}, { gcPauses: true }].map((options) => monitor({ exporters: ['x'], ...options }));
  const deltas = await deltasOf(t, monitors, [memstats(50, 20), memstats(0, 7)]);
  assert.deepEqual([...deltas], ['x memstats.gc_pause 7', 'x memstats.num_gc 7']);
});

test("a fast monitor does not shorten a slow monitor's memory of a missing key", async (t) => {
  const monitors = [
    monitor({ intervalSeconds: 30, exporters: ['x'] }),
    monitor({ intervalSeconds: 1, exporters: ['y'] }),
  ];
  assert.deepEqual([...(await deltasOf(t, monitors, [{ m: { a: 5000 } }, { m: {} }, { m: { a: 5000 } }]))], []);
});

test("the first delta of a key spans its own monitor's interval", async (t) => {
  const monitors = [monitor({ intervalSeconds: 60, exporters: ['x'] }), monitor({ intervalSeconds: 1, metrics: [] })];
  const { spans } = await deltasOf(t, monitors, [{ m: {} }, { m: { a: 100 } }]);
  assert.deepEqual(spans.map(Math.round), [60]);
});

const ignoring = (key, rest, exporter) =>
  monitor({ metrics: [{ JSONPath: `m.${key}`, type: 'ignore' }, rest], exporters: [exporter] });

test('equal rules that take the rest after different rules do not share their counts', async (t) => {
  const total = { ...metrics[0], without: ['m'], rest: true };
  const monitors = [ignoring('b', total, 'x'), ignoring('a', total, 'y')];
  const deltas = await deltasOf(t, monitors, [{ m: { a: 100, b: 7000 } }, { m: { a: 101, b: 7500 } }]);
  assert.deepEqual([...deltas], ['x m 1', 'y m 500']);
});

test('a new key counts from zero although another monitor ignores it', async (t) => {
  const rest = { ...metrics[0], rest: true };
  const monitors = [ignoring('z', rest, 'x'), ignoring('other', rest, 'y')];
  assert.deepEqual([...(await deltasOf(t, monitors, [{ m: { a: 1 } }, { m: { a: 1, z: 5 } }]))], ['y m 5']);
});

const renaming = (field, exporter) =>
  monitor({
    metricNameTransformations: { [`memstats.${field}`]: 'p' },
    datapointsToExclude: [{ metricNames: ['memstats.*', `!memstats.${field}`] }],
    exporters: [exporter],
  });

test('monitors that give different memstats one name do not share its count', async (t) => {
  const payloads = [0, 1].map((n) => ({ memstats: { Mallocs: 8000 + 40 * n, TotalAlloc: 7e6 + 4000 * n } }));
  const deltas = await deltasOf(t, [renaming('mallocs', 'x'), renaming('total_alloc', 'y')], payloads);
  assert.deepEqual([...deltas], ['x p 40', 'y p 4000']);
});

test('a name that a reload gives to another field of memstats does not continue the count', async (t) => {
  const payload = (Mallocs) => ({ memstats: { NumGC: 3, Mallocs } });
  const steps = [payload(9000), [renaming('mallocs', 'x')], payload(9010)];
  assert.deepEqual([...(await deltasOf(t, [renaming('num_gc', 'x')], steps))], ['x p 10']);
});
