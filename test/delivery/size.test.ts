import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Queue } from '../../src/delivery/queue.ts';
import { fedTarget } from '../support/targets.ts';

setFlagsFromString('--expose-gc');

async function memoryInUse() {
  for (let round = 0; round < 3; round++) await (runInNewContext('gc')(), nextTurn());
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const mapOf = (length, entry) => Object.fromEntries(Array.from({ length }, (_, index) => entry(index)));
const counters = { JSONPath: 'm.*', type: 'cumulative', name: 'm' };

const loads = {
  'a few series': [5000, counters, (n) => mapOf(5, (index) => [`k${index}`, n])],
  'steady series': [400, counters, (n) => mapOf(2000, (index) => [`k${index}`, n])],
  'keys that are new at every scrape': [60, counters, (n) => mapOf(500, (index) => [`tenant-${n}-${index}`, n])],
  'names that are new at every scrape': [
    60,
    { ...counters, name: undefined },
    (n) => mapOf(500, (index) => [`tenant-${n}-${index}`, n]),
  ],
  'wide histograms': [
    100,
    { ...counters, type: 'histogram', buckets: 'separate' },
    (n) => mapOf(40, (index) => [`/route/${index}`, mapOf(160, (bound) => [bound + 1, n])]),
  ],
};

for (const [name, [scrapes, rule, payloadAt]] of Object.entries(loads)) {
  test(`for ${name}, the queue's size estimate is within a factor of two of its real memory`, async (t) => {
    const target = fedTarget(t, { metrics: [rule] });
    const held = { queue: new Queue(Infinity, () => {}) };
    for (let n = 0; n < scrapes; n++) held.queue.add([await target.scrapeAsIs({ m: payloadAt(n) })]);
    const [counted, full] = [held.queue.bytes, await memoryInUse()];
    held.queue = undefined;
    const ratio = counted / (full - (await memoryInUse()));
    t.diagnostic(`counted ÷ held: ${ratio.toFixed(2)}`);
    assert.ok(ratio > 0.5 && ratio < 2, `${ratio}`);
  });
}
