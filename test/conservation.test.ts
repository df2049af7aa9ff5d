// Simulates a service whose true counts are known, through the real targets, queues and exporters, with random
// failures. The totals that a back end computes must equal the true counts, except for the losses in docs/metrics.md,
// and must never exceed them.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { configSchema } from '../src/config/schema.ts';
import { createDelivery } from '../src/delivery/delivery.ts';
import { staticPlans } from '../src/discovery/plans.ts';
import { Refusal } from '../src/exporters/exporter.ts';
import { exporterTo } from '../src/exporters/otlp/exporter.ts';
import { Body } from '../src/http/body.ts';
import { validateValue } from '../src/options/validate.ts';
import { createFleet } from '../src/targets/fleet.ts';
import { fakeClock } from './support/clock.ts';
import { fakeDisk } from './support/disk.ts';
import { pointsOf } from './support/otlp.ts';
import { probe } from './support/outputs.ts';
import { SimulatedService } from './support/simulated-service.ts';
import { recordingLog } from './support/targets.ts';
import { pageOf } from './support/prometheus.ts';

const INTERVAL_MILLIS = 10_000;

function plansWith(description) {
  const metrics = [
    { JSONPath: 'hits.*', type: 'cumulative', name: 'hits', description },
    { JSONPath: 'hits.*', type: 'cumulative', name: 'all', without: ['hits'], description },
    { JSONPath: 'sizes', type: 'histogram', buckets: 'separate', description },
  ];
  const config = validateValue(configSchema, { monitors: [{ type: 'expvar', host: 'a', port: 1, metrics }] });
  return staticPlans(config.monitors, config);
}

/** Adds up the increase of each series. `increaseOf` gets a point and the previous point of its series. */
class BackEnd {
  increases = new Map();
  #latest = new Map();

  constructor(increaseOf) {
    this.increaseOf = increaseOf;
  }

  add(name, point) {
    const increase = this.increaseOf(point, this.#latest.get(name));
    assert.ok(increase >= 0, `${name} has a negative increase`);
    this.increases.set(name, (this.increases.get(name) ?? 0) + increase);
    this.#latest.set(name, point);
  }
}

function backEnds() {
  const takenTimes = new Set();
  const cumulative = new BackEnd(({ value, start, time }, before) => {
    if (start === before?.start) return value - before.value;
    // The start time shows that a count began from zero, unless its first point was lost.
    return start < time && !takenTimes.has(start) && takenTimes.has(start - 1) ? value : 0;
  });
  const prometheus = new BackEnd(({ value }, before) =>
    !before ? 0 : value < before.value ? value : value - before.value,
  );
  return { cumulative, takenTimes, delta: new BackEnd(({ value }) => value), prometheus };
}

async function simulate(clock, events) {
  const [service, log, all] = [new SimulatedService(), recordingLog(), backEnds()];
  const disks = { cumulative: fakeDisk('cumulative'), delta: fakeDisk('delta') };
  const happened = new Set();
  let [mood, reloads, agent] = ['well', 0, undefined];

  const receiver = (temporality) => ({
    async send(_, body) {
      const points = pointsOf(JSON.parse(body));
      if (mood === 'down') throw new Refusal('retryable', mood);
      if (mood === 'refusing') throw new Refusal('failure', mood);
      if (mood === 'small' && points.length > 3) throw new Refusal('tooLarge', mood);
      for (const point of points) {
        if (temporality === 'cumulative') all.takenTimes.add(point.time);
        all[temporality].add([point.name, point.dimensions.hits].join(' ').trim(), {
          ...point,
          value: point.kind === 'gauge' ? 0 : point.value,
        });
      }
      return Buffer.from('{}');
    },
    sanitize: (text) => text,
    close() {},
  });

  function pull(scrape) {
    for (const [, name, key, value] of pageOf([scrape]).text.matchAll(
      /^(hits|all|sizes)_(?:total|count)\{(?:.*hits="(\w+)")?.*\} (\S+)/gm,
    )) {
      all.prometheus.add([name, key].join(' ').trim(), { value: Number(value) });
    }
  }

  async function startAgent() {
    const outputs = [];
    for (const temporality of ['cumulative', 'delta']) {
      const host = { system: { env: {} }, kept: {} };
      const setup = async () => ({
        name: temporality,
        exporter: await exporterTo(receiver(temporality), { protocol: 'http/json', temporality }, host),
        ...{ maxMegabytes: 64, isPatient: true, concurrency: 4, probe },
      });
      const delivery = createDelivery(await setup(), log);
      await delivery.moveTo(disks[temporality].open());
      outputs.push({ delivery, setup });
    }
    function fetcherFor() {
      let isClosed = false;
      const fetch = async () =>
        service.isDown || isClosed ? Promise.reject(new Error('down')) : Body.of(Buffer.from(service.payload()));
      return { url: 'service', fetch, close: () => (isClosed = true) };
    }
    const deliver = (outgoing) => (pull(outgoing()), outputs.forEach(({ delivery }) => delivery.accept(outgoing())));
    const fleet = createFleet(log, Date.now, deliver, fetcherFor);
    service.meetNewAgent();
    fleet.sync(plansWith(`${reloads}`));
    return { fleet, outputs };
  }

  async function stopAgent() {
    agent.fleet.sync([]);
    await Promise.all([...agent.outputs.map(({ delivery }) => delivery.close(1000)), clock.advance(1500, 500)]);
    if (disks.delta.files.size > 0) happened.add('backlog');
  }

  const actions = {
    count: ({ key, amount }) => service.count(key, amount),
    open: ({ amount }) => service.openConnection(amount),
    close: () => service.closeConnection(),
    hide: ({ key, amount }) => service.hide(key, amount % 6, amount % 2 === 0),
    restart: () => service.restart(),
    toggle: () => (service.isDown = !service.isDown),
    mood: (event) => happened.add((mood = event.mood)),
    wait: () => clock.advance(INTERVAL_MILLIS, INTERVAL_MILLIS / 4),
    longWait: () => clock.advance(70 * INTERVAL_MILLIS, INTERVAL_MILLIS),
    async reload() {
      agent.fleet.sync(plansWith(`${++reloads}`));
      for (const { delivery, setup } of agent.outputs) delivery.replace(await setup());
      await actions.wait();
    },
    async restartAgent() {
      await stopAgent();
      agent = await startAgent();
    },
  };

  service.count('ok', 1e6);
  agent = await startAgent();
  for (const event of events) {
    happened.add(event.action);
    await actions[event.action](event);
  }
  [mood, service.isDown] = ['well', false];
  for (let count = 0; count < 8; count++) await actions.wait();
  await stopAgent();
  return { ...all, truth: service.shown, happened };
}

const weights = {
  count: 20,
  wait: 24,
  open: 6,
  close: 4,
  hide: 6,
  restart: 3,
  toggle: 4,
  mood: 6,
  reload: 3,
  restartAgent: 1,
};
const event = fc.record({
  action: fc.constantFrom(...Object.entries(weights).flatMap(([action, weight]) => Array(weight).fill(action))),
  key: fc.constantFrom('ok', 'ok', 'missing', 'failed'),
  amount: fc.constantFrom(1, 2, 3, 37, 40, 500),
  mood: fc.constantFrom('well', 'well', 'down', 'down', 'small', 'refusing'),
});

function check({ cumulative, delta, prometheus, truth, happened }) {
  const without = (...actions) => !actions.some((action) => happened.has(action));
  for (const [name, counted] of truth) {
    const isAlwaysThere = ['hits ok', 'all', 'sizes'].includes(name);
    const expectations = [
      ['cumulative OTLP', cumulative, without('refusing') || (isAlwaysThere && without('restart', 'restartAgent'))],
      ['delta OTLP', delta, without('refusing', 'backlog') || (isAlwaysThere && without('restartAgent'))],
      ['/metrics', prometheus, isAlwaysThere && without('restart', 'restartAgent')],
    ];
    for (const [label, { increases }, isExact] of expectations) {
      // Prometheus has no start times, so it also sees what was counted while no agent ran.
      if (label === '/metrics' && happened.has('restartAgent')) continue;
      const increase = increases.get(name) ?? 0;
      assert.ok(increase <= counted, `${label} has ${increase} of ${name}, which is more than the true ${counted}`);
      if (isExact) assert.equal(increase, counted, `${label} has ${increase} of ${name}, and the truth is ${counted}`);
    }
  }
}

test('the totals that each back end computes equal what the service counted', async (t) => {
  const clock = fakeClock(t);
  let seed = 1;
  t.mock.method(Math, 'random', () => (seed = (seed * 48271) % 2147483647) / 2147483647);
  const events = fc.array(event, { minLength: 10, maxLength: 60, size: 'max' });
  const property = fc.asyncProperty(events, async (all) => check(await simulate(clock, [{ action: 'wait' }, ...all])));
  await fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 100) });
});

test('an outage of over ten minutes loses nothing', async (t) => {
  const count = { action: 'count', key: 'ok', amount: 7 };
  const events = [{ action: 'wait' }, count, { action: 'mood', mood: 'down' }, { action: 'longWait' }, count];
  const result = await simulate(fakeClock(t), events);
  assert.equal(result.delta.increases.get('hits ok'), 14);
  check(result);
});
