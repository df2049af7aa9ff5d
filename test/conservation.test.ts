// Runs the whole agent against a service whose true counts are known, with random failures, edits and steps of the
// clock. The totals that a back end computes must equal the true counts, except for the losses in docs/metrics.md, and
// must never exceed them.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { Refusal } from '../src/exporters/exporter.ts';
import { scratchDirectory } from './support/files.ts';
import { SEEDED, simulator } from './support/simulated-agent.ts';
import { SimulatedService } from './support/simulated-service.ts';

const INTERVAL_MILLIS = 10_000;
const ALLOCATED = 'memstats.total_alloc';

const RULES = {
  hits: { JSONPath: 'hits.*', type: 'cumulative', name: 'hits' },
  all: { JSONPath: 'hits.*', type: 'cumulative', name: 'all', without: ['hits'] },
  capped: { JSONPath: 'hits.*', type: 'cumulative', name: 'capped', maxSeries: 2 },
  merged: {
    JSONPath: 'hits.*',
    type: 'cumulative',
    name: 'merged',
    dimensions: [{ name: 'hits', JSONPath: 'hits', replace: { '(connection)\\d+': '$1' } }],
  },
  sizes: { JSONPath: 'sizes', type: 'histogram', name: 'sizes', buckets: 'separate' },
};

/** The config of up to three monitors of one address. Each rule is in one of them, or in none. */
class Monitors {
  #all = [{ rules: Object.keys(RULES) }];
  #edits = 0;

  get rules() {
    return [ALLOCATED, ...this.#all.flatMap(({ rules }) => rules)];
  }

  /** Whether monitors send memstats with different dimensions, so that a back end gets several copies. */
  get hasCopies() {
    return (
      new Set(this.#all.map(({ serviceName, extraDimensions }) => JSON.stringify([serviceName, extraDimensions])))
        .size > 1
    );
  }

  config() {
    return this.#all.map(({ rules, description, ...options }) => {
      const metrics = rules.map((rule) => ({ ...RULES[rule], description }));
      return { type: 'expvar', host: 'a', port: 1, metrics, ...options };
    });
  }

  edit({ edit, amount, rule }) {
    const [all, text] = [this.#all, `edit${++this.#edits}`];
    const chosen = all[amount % all.length];
    const drop = () => all.forEach((one) => (one.rules = one.rules.filter((other) => other !== rule)));
    const toggle = (option, value) => (chosen[option] = chosen[option] ? undefined : value);
    const edits = {
      add: () => all.length < 3 && all.splice(amount % 3, 0, { rules: [], name: amount % 2 ? text : undefined }),
      remove: () => all.length > 1 && all.splice(all.indexOf(chosen), 1),
      reorder: () => all.reverse(),
      moveRule: () => (drop(), chosen.rules.push(rule)),
      dropRule: drop,
      describe: () => (chosen.description = text),
      name: () => toggle('name', text),
      serviceName: () => toggle('serviceName', text),
      team: () => toggle('extraDimensions', { team: text }),
      interval: () => toggle('intervalSeconds', amount % 2 ? 2.5 : 40),
      limit: () => toggle('maxSamples', 9),
    };
    edits[edit]();
  }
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
    // Only the sum is known of these rules' series.
    const total = name.replace(/^(capped|merged) .*/, '$1');
    this.increases.set(total, (this.increases.get(total) ?? 0) + increase);
    this.#latest.set(name, point);
  }
}

/** A service and its back ends. */
class World {
  service = new SimulatedService();
  mood = 'well';
  happened = new Set();
  problems = [];
  cumulative = new BackEnd(({ value, start, time }, before) => {
    if (start === before?.start) return value - before.value;
    // Once a request has been refused, a new start may be an unknown one whose first point was lost.
    return start < time && !this.happened.has('refusing') ? value : 0;
  });
  delta = new BackEnd(({ value }) => value);
  prometheus = new BackEnd(({ value }, before) => (!before ? 0 : value < before.value ? value : value - before.value));
  #times = new Map();

  payload({ metrics }) {
    if (this.service.isDown) throw new Error('down');
    return this.service.payload([ALLOCATED, ...metrics.map(({ name }) => name)]);
  }

  receive(exporter, points) {
    if (this.mood === 'down') throw new Refusal('retryable', this.mood);
    if (this.mood === 'refusing') throw new Refusal('failure', this.mood);
    if (this.mood === 'small' && points.length > 3) throw new Refusal('tooLarge', this.mood);
    try {
      for (const point of points) this.#take(exporter, point);
    } catch (error) {
      this.problems.push(error.message);
    }
  }

  pull(page) {
    for (const [, name, key, value] of page.matchAll(
      /^(hits|all|sizes)_(?:total|count)\{(?:.*hits="(\w+)")?.*\} (\S+)/gm,
    ))
      this.prometheus.add([name, key].join(' ').trim(), { value: Number(value) });
  }

  #take(exporter, point) {
    const { name, dimensions, resource, start, time, kind } = point;
    const series = JSON.stringify([exporter, name, dimensions, resource]);
    // A new agent cannot know that the clock had stepped back.
    const mayRepeat = this.happened.has('stepClock') && this.happened.has('restartAgent');
    assert.ok(start <= time && (mayRepeat || time > (this.#times.get(series) ?? -1)), `${series} is out of order`);
    this.#times.set(series, time);
    if (kind === 'gauge' || name.startsWith('expvar.') || (name === ALLOCATED && this.happened.has('copies'))) return;
    this[exporter].add([name, dimensions.hits].join(' ').trim(), point);
  }
}

async function simulate({ clock, start }, events) {
  const [world, monitors] = [new World(), new Monitors()];
  const { service, happened } = world;
  const directory = events.some(({ action }) => action === 'restartAgent') ? scratchDirectory() : undefined;
  let timeoutSeconds = 10;
  const config = () => ({
    monitors: monitors.config(),
    exporters: [
      ...['cumulative', 'delta'].map((name) => ({
        type: 'otlp',
        name,
        temporality: name,
        timeoutSeconds,
        queue: { directory },
      })),
      { type: 'prometheus' },
    ],
  });

  const actions = {
    count: ({ key, amount }) => service.count(key, amount),
    open: ({ amount }) => service.openConnection(amount),
    close: () => service.closeConnection(),
    hide: ({ key, amount }) => service.hide(key, amount % 6, amount % 2 === 0),
    restart: () => service.restart(),
    toggle: () => (service.isDown = !service.isDown),
    mood: ({ mood }) => happened.add((world.mood = mood)),
    wait: () => clock.advance(INTERVAL_MILLIS, INTERVAL_MILLIS / 4),
    longWait: () => clock.advance(70 * INTERVAL_MILLIS, INTERVAL_MILLIS),
    stepClock: ({ amount }) => clock.step(amount % 2 ? -1000 * amount : 1000 * amount),
    async outage() {
      service.isDown = true;
      await clock.advance(200 * INTERVAL_MILLIS, 5 * INTERVAL_MILLIS);
      service.isDown = false;
    },
    async reload(event) {
      monitors.edit(event);
      happened.add(event.edit).add(monitors.hasCopies && 'copies');
      if (event.amount > 10) timeoutSeconds++;
      await agent.reload(config());
      service.keepWatchers(monitors.rules);
    },
    async restartAgent() {
      await agent.stop();
      if (readdirSync(join(directory, 'delta')).length > 0) happened.add('backlog');
      service.keepWatchers([]);
      agent = await start(world, config());
    },
  };

  clock.step(1e9);
  service.count('ok', 1e6);
  let agent = await start(world, config());
  for (const event of events) {
    happened.add(event.action);
    await actions[event.action](event);
    // Some reloads follow each other with no scrape between them.
    if (event.action === 'reload' && event.amount > 1) await clock.advance(1000, 250);
  }
  [world.mood, service.isDown] = ['well', false];
  // The slowest monitor must see every hidden key again.
  await clock.advance(30 * INTERVAL_MILLIS, INTERVAL_MILLIS);
  await agent.stop();
  return world;
}

const weights = {
  count: 20,
  wait: 24,
  open: 6,
  close: 4,
  hide: 6,
  restart: 3,
  toggle: 3,
  mood: 4,
  reload: 16,
  stepClock: 2,
  outage: 1,
  restartAgent: 1,
};
const edits =
  'add add add remove reorder reorder moveRule moveRule moveRule dropRule describe name serviceName team interval limit';
const event = fc.record({
  action: fc.constantFrom(...Object.entries(weights).flatMap(([action, weight]) => Array(weight).fill(action))),
  key: fc.constantFrom('ok', 'ok', 'missing', 'failed'),
  amount: fc.constantFrom(1, 2, 3, 37, 40, 500),
  mood: fc.constantFrom('well', 'well', 'well', 'down', 'down', 'small', 'refusing'),
  edit: fc.constantFrom(...edits.split(' ')),
  rule: fc.constantFrom(...Object.keys(RULES)),
});

function check({ cumulative, delta, prometheus, service, happened, problems }) {
  assert.deepEqual(problems, []);
  const without = (...actions) => !actions.some((action) => happened.has(action));
  for (const [name, counted] of service.shown) {
    if (name === ALLOCATED && happened.has('copies')) continue;
    const isAlwaysThere = ['hits ok', 'all', 'sizes', ALLOCATED].includes(name) && without('remove', 'dropRule');
    // Only the first monitor exports memstats, so what a later one read just before a restart is not sent.
    const isAllExported =
      name === ALLOCATED
        ? without('add') || without('restart', 'restartAgent')
        : !/^(hits|capped|merged)/.test(name) || without('limit');
    // A refused increase waits for the next point of its count or of its series. A restart with an edit can end both.
    const keepsRefused = without('restart') || without('team', 'serviceName');
    const expectations = [
      ['cumulative OTLP', cumulative, without('refusing') || (isAlwaysThere && without('restart', 'restartAgent'))],
      [
        'delta OTLP',
        delta,
        without('refusing', 'backlog') || (isAlwaysThere && without('restartAgent') && keepsRefused),
      ],
      ['/metrics', prometheus, isAlwaysThere && name !== ALLOCATED && without('restart')],
    ];
    for (const [label, { increases }, isExact] of expectations) {
      // Prometheus has no start times, so it also sees what was counted while no rule read the count.
      if (label === '/metrics' && !without('restartAgent', 'remove', 'dropRule')) continue;
      const increase = increases.get(name) ?? 0;
      assert.ok(increase <= counted, `${label} has ${increase} of ${name}, which is more than the true ${counted}`);
      if (isExact && isAllExported)
        assert.equal(increase, counted, `${label} has ${increase} of ${name}, and the truth is ${counted}`);
    }
  }
}

test('the totals that each back end computes equal what the service counted', async (t) => {
  const simulation = simulator(t);
  const events = fc.array(event, { minLength: 10, maxLength: 60, size: 'max' });
  await fc.assert(
    fc.asyncProperty(events, async (all) => check(await simulate(simulation, [{ action: 'wait' }, ...all]))),
    SEEDED,
  );
});

const [wait, count] = [{ action: 'wait' }, { action: 'count', key: 'ok', amount: 7 }];
const reload = (edit, amount, rule) => ({ action: 'reload', edit, amount, rule });

const histories = {
  'an outage of the back end for over ten minutes': [{ action: 'mood', mood: 'down' }, { action: 'longWait' }],
  'a long outage of a target that has a slow and a fast monitor': [
    reload('add', 1),
    reload('interval', 1),
    reload('interval', 2),
    { action: 'outage' },
  ],
  'a serviceName that is set and unset': [reload('serviceName', 1), wait, count, wait, reload('serviceName', 1)],
  'a rule that moves to a monitor with other dimensions': [
    reload('add', 1),
    reload('team', 1),
    reload('moveRule', 1, 'hits'),
  ],
  'a clock that steps back': [{ action: 'stepClock', amount: 3601 }, wait, count, wait],
};

for (const [name, events] of Object.entries(histories)) {
  test(`no count is lost or repeated by ${name}`, async (t) => {
    const all = [wait, count, wait, count, ...events, count];
    const world = await simulate(simulator(t), all);
    assert.equal(world.delta.increases.get('hits ok'), 7 * all.filter((one) => one === count).length);
    check(world);
  });
}
