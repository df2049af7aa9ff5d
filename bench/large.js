// Bodies of 30 MB in several shapes, beside a neighbour that is scraped ten times a second.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { agent } from './contenders.js';
import { rounded } from './figures.js';
import { memstats } from './loads.js';
import { cpuSeconds, peakMegabytes } from './measure.js';
import { startServers } from './servers.js';

const [SECONDS, INTERVAL_SECONDS, NEIGHBOUR_MILLIS] = [19, 7, 100];
const list = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join(', ');
const map = () => `{${list(1e6, (n) => `"customer-${1e9 + n}": ${1e4 + (n % 9e4)}`)}}`;
const everyKey = { JSONPath: 'big.*', type: 'cumulative', name: 'big' };

const shapes = {
  'a map of a million keys': { value: map },
  'the same, added up with without': { value: map, rule: { ...everyKey, without: ['big'] } },
  'the same, one key by name': { value: map, rule: { JSONPath: 'big.customer-1000999999', type: 'gauge' }, least: 1 },
  'the same, at four targets': { value: map, count: 4 },
  'the same, at four targets that share no series': { value: map, count: 4, isUnshared: true },
  'an array of 15 million numbers': { value: () => `[${'7,'.repeat(15e6)}7]` },
  'an array of 600,000 objects': {
    value: () => `[${list(6e5, (n) => `{"name":"queue-${1e6 + n}","depth":${n % 1000},"open":true}`)}]`,
    rule: { JSONPath: 'big.depth', type: 'gauge', dimensions: [{ name: 'queue', valuePath: 'big.name' }] },
  },
  'one string': { value: () => `{"n": 1, "text": "é${'x'.repeat(3e7)}"}`, least: 1 },
  'nesting 15 million deep': { value: () => `{"n": 1, "deep": ${'['.repeat(15e6)}${']'.repeat(15e6)}}`, least: 1 },
};

async function run({ value, rule = everyKey, count = 1, isUnshared, least = rule.without ? 1 : 9000 }) {
  const body = Buffer.from(memstats.payload(0, 0).replace('{\n', () => `{\n"big": ${value()},\n`));
  const { seen, ports, close } = await startServers({ payload: (target) => (target === 0 ? '{}' : body) });
  const monitor = (index) =>
    index === 0
      ? { intervalSeconds: NEIGHBOUR_MILLIS / 1000, timeoutSeconds: 10 }
      : { metrics: [rule], maxSamples: 50_000 - (isUnshared ? index : 0) };
  const [node, ...args] = agent({ ...ports, targets: count + 1, intervalSeconds: INTERVAL_SECONDS, monitor });
  const child = spawn(node, args, { stdio: 'ignore', env: {} });
  try {
    await sleep(SECONDS * 1000);
    const [cpu, peak] = [cpuSeconds(child.pid), peakMegabytes(child.pid)];
    child.kill();
    await once(child, 'exit');
    const [times] = seen.byTarget;
    const scrapes = seen.scrapes - times.length;
    // Each scrape gives three points about itself, and a large one its memstats too.
    const points = (seen.points - 3 * seen.scrapes) / scrapes - memstats.points;
    if (!(points >= least * 0.6)) throw new Error(`a large scrape gave only ${points} points`);
    return {
      MB: rounded(body.length / 1e6),
      'peak MiB': rounded(peak),
      "neighbour's worst delay, ms": rounded(
        Math.max(...times.slice(1).map((time, index) => time - times[index])) - NEIGHBOUR_MILLIS,
      ),
      'CPU seconds a scrape': rounded(cpu / scrapes),
    };
  } finally {
    child.kill('SIGKILL');
    close();
  }
}

const table = {};
for (const [name, shape] of Object.entries(shapes)) {
  if (new RegExp(process.env.ONLY ?? '').test(name)) table[name] = await run(shape);
}
console.table(table);
