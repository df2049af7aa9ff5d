import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fedTarget, sampleOf } from '../../../support/targets.ts';

async function totals(t, rule, ...payloads) {
  const target = fedTarget(t, {
    metrics: [{ JSONPath: 'n.*', type: 'cumulative', name: 'n', without: ['n'], ...rule }],
  });
  const values = [];
  for (const payload of payloads) {
    const sample = sampleOf(await target.scrape(payload.n ? payload : { n: payload }), 'n');
    values.push(sample?.histogram ?? sample?.value);
  }
  return values;
}

test('a total holds when a part vanishes, comes back or begins again', async (t) => {
  assert.deepEqual(await totals(t, {}, { a: 5, b: 7 }, { a: 6 }, { a: 6, b: 8 }, { a: 7, b: 1 }), [12, 13, 14, 16]);
  assert.deepEqual(new Set(await totals(t, {}, { a: 5, b: 7 }, ...Array(30).fill({ a: 5 }))), new Set([12]));
});

test('it begins again with the process', async (t) => {
  assert.deepEqual(await totals(t, {}, { a: 5, b: 7 }, { a: 1 }), [12, 1]);
  const [before, after] = [
    { n: { a: 5, b: 7 }, memstats: { Mallocs: 9 } },
    { n: { a: 6 }, memstats: { Mallocs: 1 } },
  ];
  assert.deepEqual(await totals(t, {}, before, after), [12, 6]);
});

test('gauges are only added', async (t) => {
  assert.deepEqual(await totals(t, { type: 'gauge' }, { a: 5, b: 7 }, { a: 2 }), [12, 2]);
});

test('histograms are added bucket by bucket', async (t) => {
  const [a, b] = [
    { 1: 1, inf: 2, sum: 4 },
    { 1: 10, inf: 0, sum: 5 },
  ];
  const both = { sum: 9, counts: [11, 2] };
  assert.deepEqual(await totals(t, { type: 'histogram', buckets: 'separate' }, { a, b }, { a }), [both, both]);
});

test('elements that change places are not counted again', async (t) => {
  const rule = { JSONPath: 'n.sent', without: ['n', 'id'], dimensions: [{ name: 'id', valuePath: 'n.id' }] };
  const [a, b] = [
    { id: 'a', sent: 5 },
    { id: 'b', sent: 7 },
  ];
  assert.deepEqual(await totals(t, rule, [a, b], [b, a], [{ ...b, sent: 8 }]), [12, 12, 13]);
});
