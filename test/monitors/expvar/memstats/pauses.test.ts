import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { PAUSES } from '../../../../monitors/expvar/memstats/pauses.ts';
import { fedTarget, sampleOf } from '../../../support/targets.ts';

/** The payload that a process publishes after these pauses. `born` is its start time. */
function payloadAfter(pauses, born = 1) {
  const [PauseNs, PauseEnd] = [Array(256).fill(0), Array(256).fill(0)];
  pauses.forEach((pause, index) => ([PauseNs[index % 256], PauseEnd[index % 256]] = [pause, born * 1e6 + index]));
  return { memstats: { NumGC: pauses.length, PauseNs, PauseEnd } };
}

function pausesOf(t) {
  const { scrape, log } = fedTarget(t, { gcPauses: true });
  return { log, read: async (payload) => sampleOf(await scrape(payload), 'memstats.gc_pause') };
}

test('each pause is counted once, across any scrape intervals, outages and restarts', async (t) => {
  const pause = fc.oneof(fc.nat(2e9), fc.nat(2e5), fc.constantFrom(10_000, 25_000, 1e9));
  const batch = fc.array(pause, { minLength: 1, maxLength: 128, size: 'max' });
  const steps = fc.array(fc.tuple(batch, fc.constantFrom('run', 'run', 'run', 'outage', 'restart')), { minLength: 8 });
  const property = fc.asyncProperty(steps, async (steps) => {
    const { read } = pausesOf(t);
    let [life, born] = [[], 1];
    for (const [more, event] of steps) {
      if (event === 'restart') [life, born] = [[], born + 1];
      if (event === 'outage') await read(new Error('down'));
      life.push(...more);
      const { value, histogram } = await read(payloadAfter(life, born));
      const bounds = [-1, ...PAUSES.metric.bounds.map((bound) => Math.round(bound * 1e9)), Infinity];
      const counts = bounds.slice(1).map((high, index) => life.filter((n) => n > bounds[index] && n <= high).length);
      assert.deepEqual([value, histogram], [life.length, { sum: life.reduce((a, b) => a + b) / 1e9, counts }]);
    }
  });
  await fc.assert(property, { seed: 3, numRuns: 40 });
});

test('the histogram of a long-running process starts at zero, and pauses overwritten in the ring are reported', async (t) => {
  const { read, log } = pausesOf(t);
  const countAfter = async (collections) => (await read(payloadAfter(Array(collections).fill(1)))).value;
  assert.deepEqual([await countAfter(300), await countAfter(300), await countAfter(556)], [0, 0, 256]);
  assert.deepEqual(log.lines, []);
  assert.equal(await countAfter(856), 512);
  assert.match(log.lines[0], /gcPauses missed 44 pauses: .* 300 between two scrapes/);
});

test('invalid memstats give no histogram, and an invalid pause is left out', async (t) => {
  for (const memstats of [{}, { NumGC: 2 }, { NumGC: -1, PauseNs: [] }, { NumGC: 0.5, PauseNs: [1] }]) {
    assert.equal(await pausesOf(t).read({ memstats }), undefined);
  }
  assert.equal((await pausesOf(t).read({ memstats: { NumGC: 4, PauseNs: [5, null, -1, 1e308] } })).value, 1);
});
