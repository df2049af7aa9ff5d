// Tests `type: delta`, for counts that reset whenever they are read.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { fedTarget, sampleOf } from '../support/targets.ts';

const delta = { JSONPath: 'n', type: 'delta' };

async function totalsOf(target, payloads) {
  const totals = [];
  for (const payload of payloads) totals.push(sampleOf(await target.scrape(payload), 'n')?.value);
  return totals;
}

test('delta readings after the first are added up, across failed scrapes, absences and reloads', async (t) => {
  const target = fedTarget(t, { metrics: [delta] });
  const payloads = [{ n: 900 }, { n: 5 }, new Error('down'), { n: 2 }, {}, { n: -4 }, { n: 1 }];
  assert.deepEqual(await totalsOf(target, payloads), [0, 5, undefined, 7, undefined, 7, 8]);
  const reloaded = fedTarget(t, { metrics: [{ ...delta, description: 'Jobs' }] }, {}, target.state);
  const { series, value } = sampleOf(await reloaded.scrape({ n: 3 }), 'n');
  assert.equal(series.metric.type, 'cumulative');
  assert.equal(value, 11);
});

test('a new key and a restarted process count their first reading', async (t) => {
  const at = (TotalAlloc, more) => ({ memstats: { TotalAlloc }, ...more });
  const payloads = [at(10), at(20, { n: 4 }), at(30, { n: 1 }), at(5, { n: 2 }), at(6, { n: 2 })];
  assert.deepEqual(await totalsOf(fedTarget(t, { metrics: [delta] }), payloads), [undefined, 4, 5, 2, 4]);
});

test('a total of deltas is the sum of all readings after the first scrape', async (t) => {
  const rule = { JSONPath: 'n.*', type: 'delta', key: '{part}', without: ['part'] };
  const maps = fc.array(fc.dictionary(fc.constantFrom('a', 'b', 'c'), fc.nat(9), { minKeys: 1 }), { minLength: 2 });
  const property = fc.asyncProperty(maps, async (readings) => {
    const totals = await totalsOf(
      fedTarget(t, { metrics: [rule] }),
      readings.map((n) => ({ n })),
    );
    const expected = readings.slice(1).flatMap(Object.values);
    assert.equal(
      totals.at(-1),
      expected.reduce((a, b) => a + b),
    );
  });
  await fc.assert(property, { seed: 5, numRuns: 200 });
});
