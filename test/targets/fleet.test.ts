import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as turn } from 'node:timers/promises';
import { configSchema } from '../../src/config/schema.ts';
import { staticPlans } from '../../src/discovery/plans.ts';
import { Body } from '../../src/http/body.ts';
import { validateValue } from '../../src/options/validate.ts';
import { createFleet } from '../../src/targets/fleet.ts';
import { repeat } from '../../src/targets/repeat.ts';
import { fakeClock } from '../support/clock.ts';
import { until } from '../support/processes.ts';
import { recordingLog } from '../support/targets.ts';

async function runsOf(t, durations) {
  const clock = fakeClock(t);
  const result = { starts: [], missed: 0 };
  const task = () => new Promise((resolve) => setTimeout(resolve, durations[result.starts.push(Date.now()) - 1] ?? 10));
  const stop = repeat(task, { intervalMillis: 1000, firstAt: 100, onMissed: (runs) => (result.missed += runs) });
  await clock.advance(4500);
  stop();
  await clock.advance(2000);
  return result;
}

test('runs stay on schedule however long each takes, and end when stopped', async (t) => {
  assert.deepEqual(await runsOf(t, [300, 900, 50]), { starts: [100, 1100, 2100, 3100, 4100], missed: 0 });
});

test('a run that overruns is never overlapped, and the skipped runs are counted', async (t) => {
  assert.deepEqual(await runsOf(t, [2500]), { starts: [100, 2610, 3100, 4100], missed: 1 });
});

test('overdue scrapes start in order, a group in each turn of the event loop, so that exporters get turns too', async (t) => {
  fakeClock(t);
  const monitors = Array.from({ length: 110 }, (_, index) => ({ type: 'expvar', host: '127.0.0.1', port: index + 1 }));
  const fleet = createFleet(recordingLog(), Date.now, () => {});
  const config = validateValue(configSchema, { intervalSeconds: 10, monitors });
  fleet.sync(staticPlans(config.monitors, config));
  t.after(() => fleet.sync([]));
  const started = [];
  for (const { target, plan } of fleet.members()) target.scrape = async () => started.push(plan.monitor.port);

  t.mock.timers.tick(9999);
  const totals = new Set();
  for (let turns = 0; turns < 10; turns++) totals.add(await turn().then(() => started.length));
  assert.deepEqual([...totals].filter(Boolean), [25, 50, 75, 100, 110]);
  assert.deepEqual(
    started,
    monitors.map(({ port }) => port),
  );
});

for (const [change, goesOn] of [
  [{ timeoutSeconds: 3 }, true],
  [{ bearerToken: 'rotated' }, true],
  [{ path: '/v?db=2' }, false],
  [{ headers: { tenant: 'b' } }, false],
]) {
  test(`after a reload that changes ${Object.keys(change)}, counts ${goesOn ? 'continue' : 'are a baseline'}`, async (t) => {
    const scrapes = [];
    const fetcher = { url: 'test', fetch: async () => Body.of(Buffer.from('{"memstats": {"Frees": 5}}')), close() {} };
    const fleet = createFleet(
      recordingLog(),
      Date.now,
      (outgoing) => scrapes.push(outgoing('any')),
      () => fetcher,
    );
    t.after(() => fleet.sync([]));
    for (const [index, options] of [{}, change].entries()) {
      const config = validateValue(configSchema, {
        monitors: [{ type: 'expvar', host: 'a', port: 1, path: '/v?db=1', ...options }],
      });
      fleet.sync(staticPlans(config.monitors, config));
      await until(() => scrapes[index]);
    }
    assert.equal(scrapes[1].samples.at(0).start, scrapes[goesOn ? 0 : 1].time);
  });
}

test('monitors of one address that have no names keep their ids through edits', (t) => {
  fakeClock(t);
  const fleet = createFleet(recordingLog(), Date.now, () => {});
  t.after(() => fleet.sync([]));
  function idsOf(...rules) {
    const monitors = rules.map(([JSONPath, maxSamples]) => ({
      type: 'expvar',
      host: 'a',
      port: 1,
      maxSamples,
      metrics: [{ JSONPath, type: 'gauge' }],
    }));
    const config = validateValue(configSchema, { monitors });
    fleet.sync(staticPlans(config.monitors, config));
    return fleet.members().map(({ target }) => target.id);
  }
  const [a, b] = idsOf(['a'], ['b']);
  assert.notEqual(a, b);
  assert.deepEqual(idsOf(['b', 5], ['a', 5]), [b, a]);
  assert.deepEqual(idsOf(['b', 6]), [b]);
});
