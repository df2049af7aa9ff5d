// Plays a random history into real back ends that ignore start times. The increases between their samples must add up to
// what the service counted. The history avoids the losses in docs/metrics.md, by letting each count be seen before a restart.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { monitorOf, reloadAgent, runAgent, until } from '../support/processes.ts';
import { freePort, serve } from '../support/servers.ts';
import { pullingConfig, startOtlpPrometheus, startVictoriaMetrics } from './real.ts';

const STEPS = 24;
const key = { name: 'key', JSONPath: 'hits' };
const rulesWith = (description) => [
  { JSONPath: 'hits.*', type: 'cumulative', name: 'hits', dimensions: [key], description },
  { JSONPath: 'hits.*', type: 'cumulative', name: 'all', dimensions: [key], without: ['key'], fromZero: true },
  { JSONPath: 'sizes', type: 'histogram', buckets: 'separate' },
  { JSONPath: 'step', type: 'gauge' },
];

/** Prometheus takes a fall for a reset. */
function increaseOf(samples) {
  const values = samples.map(([, value]) => Number(value)).filter(Number.isFinite);
  return values
    .slice(1)
    .reduce((sum, value, index) => sum + (value < values[index] ? value : value - values[index]), 0);
}

test('the increases that back ends store add up to what the service counted', async (t) => {
  const port = await freePort();
  const backEnds = {
    'pulled by one server': await startOtlpPrometheus(t, pullingConfig(port, '500ms')),
    'pulled by an equal server': await startOtlpPrometheus(t, pullingConfig(port, '500ms')),
    pushed: await startOtlpPrometheus(t),
    victoria: await startVictoriaMetrics(t),
  };
  const exporters = [
    { type: 'prometheus', port },
    ...['pushed', 'victoria'].map((name) => ({
      type: 'otlp',
      name,
      endpoint: backEnds[name].endpoint,
      naming: 'prometheus',
    })),
  ];
  const state = { hits: { old: 1000 }, sizes: { 10: 500, inf: 0 }, step: 0, memstats: { TotalAlloc: 1e9 } };
  let isDown = false;
  const service = await serve(t, (_, response) => response.writeHead(isDown ? 503 : 200).end(JSON.stringify(state)));
  const config = (edit) => ({
    exporters,
    monitors: [monitorOf(service, { serviceName: 'shop', metrics: rulesWith(edit) })],
  });
  const counted = { old: 0 };
  const logs = [];
  let agent = runAgent(t, config());

  async function settle(names = Object.keys(backEnds).slice(0, 3)) {
    state.step++;
    for (const name of names)
      await until(async () => (await backEnds[name].query('step'))[0].value === state.step, 60_000);
  }

  function count(name, amount) {
    state.hits[name] = (state.hits[name] ?? 0) + amount;
    state.sizes[10] += amount;
    counted[name] = (counted[name] ?? 0) + amount;
  }

  async function restart(name, amount, downMillis) {
    await settle();
    isDown = downMillis > 0;
    if (isDown) await sleep(downMillis);
    Object.assign(state, {
      hits: {},
      sizes: { 10: 0, inf: 0 },
      memstats: { TotalAlloc: state.memstats.TotalAlloc - 1 },
    });
    // The count may already have passed its old value.
    count(name, amount);
    isDown = false;
  }

  const actions = {
    count,
    newKey: (name, amount) => count(`${name}${Object.keys(counted).length}`, amount),
    restart: (name, amount) => restart(name, amount, 0),
    outage: (name, amount) => restart(name, amount, 300 + 3 * amount),
    reload: (name, amount) => (count(name, amount), reloadAgent(agent, config(`edit ${state.step++}`))),
    async restartAgent() {
      await settle();
      logs.push((await agent.stop()).stderr);
      agent = runAgent(t, config());
      await settle();
    },
  };
  const event = fc.tuple(
    fc.constantFrom(...Object.keys(actions)),
    fc.constantFrom('old', 'a'),
    fc.integer({ min: 1, max: 500 }),
  );
  const history = fc.sample(event, { seed: Number(process.env.SEED ?? 1), numRuns: STEPS, unbiased: true });
  t.diagnostic(history.map(([action]) => action).join(' '));

  await settle();
  for (const [action, name, amount] of history) await actions[action](name, amount);
  await settle(Object.keys(backEnds));

  const total = Object.values(counted).reduce((a, b) => a + b);
  for (const [name, { query, server }] of Object.entries(backEnds)) {
    const increases = async (selector) =>
      Object.fromEntries(
        (await query(`${selector}[10m]`)).map(({ labels, values }) => [labels.key ?? '', increaseOf(values)]),
      );
    const expectations = [
      ['hits_total', counted],
      ['all_total', { '': total }],
      ['sizes_count', { '': total }],
      ['sizes_bucket{le=~"10(\\\\.0)?"}', { '': total }],
    ];
    // VictoriaMetrics makes a new series searchable a few seconds after it arrives.
    for (const [selector, expected] of expectations)
      await until(async () => !assert.deepEqual(await increases(selector), expected, `${name}: ${selector}`), 15_000);
    assert.doesNotMatch(server.stderr, /out.of.order|duplicate|same timestamp/i, name);
  }
  const [{ labels }] = await backEnds['pulled by one server'].query(
    'step * on (instance) group_left (service_name) target_info',
  );
  assert.equal(labels.service_name, 'shop');

  await reloadAgent(agent, { exporters, monitors: [monitorOf({ port: await freePort() })] });
  for (const { query } of Object.values(backEnds))
    await until(
      async () => (await query(`{instance="127.0.0.1:${service.port}", __name__!="target_info"}`)).length === 0,
    );
  assert.doesNotMatch([...logs, (await agent.stop()).stderr].join(), /rejected|will retry/);
});
