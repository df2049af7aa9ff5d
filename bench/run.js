// npm run bench [-- SCENARIO...]
import { cpus } from 'node:os';
import * as contenders from './contenders.js';
import { median, rounded } from './figures.js';
import { measure } from './measure.js';

const ROUNDS = Number(process.env.ROUNDS ?? 3);

/** Contenders take turns, so that a slow spell of the machine falls on them all. */
async function race(names, load) {
  const runs = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const name of names) runs[name].push(await measure(contenders[name], load));
  }
  const medians = (results) =>
    Object.fromEntries(
      Object.keys(results[0])
        .map((key) => [key, rounded(median(results.map((run) => run[key])))])
        .filter(([, value]) => !Number.isNaN(value)),
    );
  const table = Object.fromEntries(names.map((name) => [name, medians(runs[name])]));
  console.log(
    `Targets: ${load.targets}, every ${load.intervalSeconds} s. Medians of ${ROUNDS} runs of ${load.seconds} s.`,
  );
  console.table(table);
  for (const name of names.slice(1)) {
    const ratio = (key) => (table.agent[key] / table[name][key]).toFixed(2);
    console.log(`agent / ${name}: CPU ${ratio('µs a scrape')}, memory ${ratio('peak MB')}`);
  }
}

const scenarios = {
  compare: () =>
    race(['agent', 'collector', 'floor'], { targets: 200, intervalSeconds: 1, warmSeconds: 20.5, seconds: 40 }),
  sidecar: () => race(['agent', 'collector'], { targets: 1, intervalSeconds: 10, warmSeconds: 15, seconds: 60 }),
  async fleet() {
    for (const targets of [100, 1000, 10_000])
      await race(['agent'], { targets, intervalSeconds: 10, warmSeconds: 25, seconds: 60 });
  },
  scaling: () => import('./scaling.js'),
  soak: () => import('./soak.js'),
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : ['compare'];
if (chosen.every((name) => Object.hasOwn(scenarios, name))) {
  console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}`);
  for (const name of chosen) await scenarios[name]();
} else {
  console.error(`The scenarios are: ${Object.keys(scenarios).join(', ')}`);
  process.exitCode = 2;
}
