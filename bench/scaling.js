// What ten times the work costs: from a body to an OTLP request in this process, and for targets as a whole process.

import { setV8Flags } from '../dist/src/cli/run/v8-flags.js';
import { configSchema } from '../dist/src/config/schema.js';
import { requestWriter } from '../dist/src/exporters/otlp/protobuf.js';
import { Body } from '../dist/src/http/body.js';
import { createLogger } from '../dist/src/runtime/log.js';
import { staticPlans } from '../dist/src/discovery/plans.js';
import { createTarget } from '../dist/src/targets/target.js';
import { agent } from './contenders.js';
import { median, rounded } from './figures.js';
import { measure } from './measure.js';
import { memstats } from './loads.js';

const usual = memstats.payload(0, 0);
const range = (count) => Array.from({ length: count }, (_, index) => index);
const withLine = (body, line) => body.replace('{\n', `{\n${line},\n`);
const withKeys = (count) => withLine(usual, `"m": {${range(count).map((n) => `"k${n}": ${n}`)}}`);
const withObjects = (count) =>
  withLine(usual, `"m": [${range(count).map((n) => `{"name":"queue-${n}","depth":${n},"open":true}`)}]`);
const rules = (count) => range(count).map((n) => ({ JSONPath: `m.k${n}`, type: 'gauge' }));
const everyKey = [{ JSONPath: 'm.*', type: 'gauge', name: 'm' }];
const repaired = (body, value) => [{ body: withLine(body, '"odd": 1') }, { body: withLine(body, `"odd": ${value}`) }];

const pairs = {
  'payload, 2,000 → 20,000 objects': [2000, 20_000].map((count) => ({ body: withObjects(count) })),
  'payload, 5,000 → 50,000 keys of a map': [5000, 50_000].map((count) => ({ body: withKeys(count) })),
  'JSON.parse alone, of the same': [5000, 50_000].map((count) => ({ body: withKeys(count), onlyParse: true })),
  'rules, 300 → 3,000': [300, 3000].map((count) => ({ body: withKeys(count), metrics: rules(count) })),
  'samples, 4,000 → 40,000': [4000, 40_000].map((count) => ({ body: withKeys(count), metrics: everyKey })),
  'repair of NaN, 10 KB': repaired(usual, 'NaN'),
  'repair of NaN, 750 KB': repaired(withKeys(50_000), 'NaN'),
  'repair of stray quotes, 10 KB': repaired(usual, 'a "b'),
};

function scraperOf({ body, metrics, onlyParse }) {
  const config = configSchema.parse({ monitors: [{ type: 'expvar', host: 'a', port: 1, metrics }] });
  const [plan] = staticPlans(config.monitors, config);
  const held = {};
  if (onlyParse) return () => (held.payload = JSON.parse(body));
  const fetcher = { url: 'bench', fetch: async () => Body.of(Buffer.from(body)), close() {} };
  const [target, write] = [createTarget(plan, createLogger(console.error), { fetcher }), requestWriter({}, false)];
  return async () => (held.request = write([await target.scrape()]));
}

const scrapeUsual = scraperOf({ body: usual });

async function usedMegabytes() {
  // The latest body is held until the next, whichever target it came from.
  await scrapeUsual();
  for (let pass = 0; pass < 2; pass++) globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 2 ** 20;
}

/** What a target holds between scrapes, with its request. */
async function megabytesOf(work) {
  const before = await usedMegabytes();
  const scrapers = range(20).map(() => scraperOf(work));
  for (const scrape of scrapers) await scrape();
  return ((await usedMegabytes()) - before) / scrapers.length;
}

async function microsOf(scrape) {
  const [began, cpu] = [performance.now(), process.cpuUsage()];
  let runs = 0;
  for (; performance.now() - began < 400; runs++) await scrape();
  const { user, system } = process.cpuUsage(cpu);
  return (user + system) / runs;
}

const row = ([time, moreTime], [memory, moreMemory]) => ({
  'µs before': rounded(time),
  'µs after': rounded(moreTime),
  'CPU ×': rounded(moreTime / time),
  'MB before': rounded(memory),
  'MB after': rounded(moreMemory),
});

setV8Flags();
const table = {};
for (const [name, pair] of Object.entries(pairs)) {
  const [scrapers, times] = [pair.map(scraperOf), [[], []]];
  for (let round = 0; round < 14; round++) times[round % 2].push(await microsOf(scrapers[round % 2]));
  table[name] = row(times.map(median), [await megabytesOf(pair[0]), await megabytesOf(pair[1])]);
}

const fleets = [];
for (const targets of [1000, 10_000]) {
  fleets.push(await measure(agent, { ...memstats, targets, intervalSeconds: 10, warmSeconds: 25, seconds: 30 }));
}
table['targets, 1,000 → 10,000'] = row(
  fleets.map((fleet) => fleet['% of a core'] * 1e5),
  fleets.map((fleet) => fleet['peak MB']),
);
console.table(table);
