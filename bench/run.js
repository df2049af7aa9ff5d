// npm run bench [-- SCENARIO...]. ROUNDS sets the number of runs, and ONLY picks rows by a pattern.
// TARGETS sets the sizes of the fleets, such as 100,1000.
// BASELINE names other built checkouts, with commas between them. Their agents then run beside each row of this one's.
import { cpus } from 'node:os';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { agent, collector, executable, floor, telegraf } from './contenders.js';
import * as loads from './loads.js';
import { median, rounded } from './figures.js';
import { measure } from './measure.js';

const ROUNDS = Number(process.env.ROUNDS ?? 3);

const BASELINES = process.env.BASELINE?.split(',') ?? [];
const TOLERANCE = 1.1;

const baselineName = (name, checkout) => `${name}, ${basename(checkout)}`;

// The agents of one row start this far apart, so that their scrapes do not coincide.
const STAGGER_MILLIS = 1040;

/**
 * Each entry is a contender, and how its load differs. They take turns, so that a slow spell of the machine falls on
 * them all. An agent and its baselines run at the same time.
 */
async function race(load, entries) {
  const runs = {};
  const chosen = Object.entries(entries).filter(([name]) => new RegExp(process.env.ONLY ?? '').test(name));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, [contender, differences]] of chosen) {
      const checkouts = [undefined, ...(contender === agent ? BASELINES : [])];
      const measured = checkouts.map(async (checkout, index) => {
        const results = (runs[checkout ? baselineName(name, checkout) : name] ??= []);
        await sleep(index * STAGGER_MILLIS);
        results.push(await measure(contender, { ...load, ...differences, checkout }));
      });
      await Promise.all(measured);
    }
  }
  const names = Object.keys(runs);
  const middle = (name, key) => median(runs[name].map((run) => run[key]));
  const row = (name) => [
    ...Object.keys(runs[name][0]).map((key) => [key, middle(name, key)]),
    ['CPU ÷ first', middle(name, 'µs a scrape') / middle(names[0], 'µs a scrape')],
  ];
  const shown = (name) => row(name).flatMap(([key, value]) => (Number.isNaN(value) ? [] : [[key, rounded(value)]]));
  console.log(
    `Targets: ${load.targets}, every ${load.intervalSeconds} s. Medians of ${ROUNDS} runs of ${load.seconds} s.`,
  );
  console.table(Object.fromEntries(names.map((name) => [name, Object.fromEntries(shown(name))])));
  for (const [name, checkout] of names.flatMap((name) => BASELINES.map((checkout) => [name, checkout]))) {
    for (const key of runs[baselineName(name, checkout)] ? ['µs a scrape', 'peak MB'] : []) {
      const ratio = middle(name, key) / middle(baselineName(name, checkout), key);
      if (ratio > TOLERANCE)
        console.log(`DEARER: ${name} takes ${rounded(ratio)} times the ${key} of ${basename(checkout)}`);
    }
  }
}

const own = { ...loads.influxdb, targets: 20, intervalSeconds: 1, warmSeconds: 20.5, seconds: 15 };
const outputs = ['grpc', 'delta', 'disk', 'prometheus', 'signalfx', 'elasticsearch'];

const scenarios = {
  own: () =>
    race(own, {
      agent: [agent],
      executable: [executable],
      'Telegraf, OTLP': [telegraf],
      'Telegraf, line protocol': [telegraf, { output: 'lines' }],
      floor: [floor, { points: 0 }],
      'influxdb preset': [agent, loads.influxdbPreset],
      'vitess preset': [agent, loads.vitessPreset],
      'a tenth of the keys new': [agent, loads.churning],
      'pods with their own dimensions': [agent, loads.unshared(loads.influxdb)],
      'ten times the series': [agent, { ...loads.tenfold, intervalSeconds: 2.5 }],
    }),
  exporters: () =>
    race(own, {
      otlp: [agent],
      ...Object.fromEntries(outputs.map((output) => [output, [agent, { output, isPulled: output === 'prometheus' }]])),
    }),
  large: () => import('./large.js'),
  memstats: () =>
    race(
      { ...loads.memstats, targets: 200, intervalSeconds: 1, warmSeconds: 20.5, seconds: 40 },
      { agent: [agent], collector: [collector], floor: [floor, { points: 0 }] },
    ),
  // The warm-up outlasts the one full collection with which V8 shrinks the heap after start-up.
  sidecar: () =>
    race(
      { ...loads.memstats, targets: 1, intervalSeconds: 10, warmSeconds: 35, seconds: 60 },
      { agent: [agent], executable: [executable], collector: [collector] },
    ),
  async fleet() {
    for (const targets of process.env.TARGETS?.split(',').map(Number) ?? [100, 1000, 10_000])
      await race(
        { ...loads.memstats, targets, intervalSeconds: 10, warmSeconds: 25, seconds: 60 },
        {
          agent: [agent],
          executable: [executable],
          'pods with their own dimensions': [agent, loads.unshared(loads.memstats)],
        },
      );
  },
  scaling: () => import('./scaling.js'),
  soak: () => import('./soak.js'),
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : ['own'];
if (chosen.every((name) => Object.hasOwn(scenarios, name))) {
  console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}`);
  for (const name of chosen) await scenarios[name]();
} else {
  console.error(`The scenarios are: ${Object.keys(scenarios).join(', ')}`);
  process.exitCode = 2;
}
