import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { fedTarget, sampleOf } from '../../../support/targets.ts';

const rule = (options) => ({ metrics: [{ JSONPath: 'h', type: 'histogram', ...options }] });

test('both kinds of bucket give back what was observed, in any order of keys', async (t) => {
  const bounds = fc.uniqueArray(
    fc.integer({ min: -20, max: 20 }).map((n) => n / 4),
    { minLength: 1 },
  );
  const cases = [
    bounds,
    fc.array(fc.integer({ min: -6, max: 6 })),
    fc.boolean(),
    fc.constantFrom('inf', '+Inf', 'INF', 'Count'),
  ];
  const property = fc.asyncProperty(...cases, async (unordered, observed, isSeparate, last) => {
    const sorted = unordered.toSorted((a, b) => a - b);
    const upTo = (bound) => observed.filter((value) => value <= bound).length;
    const counts = [...sorted, Infinity].map((bound, index) => upTo(bound) - upTo(sorted[index - 1] ?? -Infinity));
    const entries = unordered.map((bound) => [bound, isSeparate ? counts[sorted.indexOf(bound)] : upTo(bound)]);
    const h = {
      ...Object.fromEntries(entries),
      [last]: isSeparate && last !== 'Count' ? counts.at(-1) : observed.length,
      Sum: 1.5,
    };
    const scrape = await fedTarget(t, rule({ buckets: isSeparate ? 'separate' : 'cumulative' })).scrape({ h });
    const { series, value, histogram } = sampleOf(scrape, 'h');
    assert.deepEqual([series.metric.bounds, value, histogram], [sorted, observed.length, { sum: 1.5, counts }]);
  });
  await fc.assert(property, { seed: 2, numRuns: 200 });
});

test('any object gives no histogram, or one with rising bounds and whole counts that add up', async (t) => {
  const key = fc.constantFrom('1', '1.0', '-2', '1e400', '5ms', '1s', 'inf', '+inf', '-Inf', 'count', 'sum', 'x', '');
  const object = fc.dictionary(key, fc.oneof(fc.nat(9), fc.nat(9), fc.double(), fc.jsonValue({ maxDepth: 1 })));
  const options = fc.record({
    buckets: fc.constantFrom('separate', 'cumulative'),
    parse: fc.constantFrom(undefined, 'duration'),
  });
  const property = fc.asyncProperty(object, options, async (h, given) => {
    const scrape = await fedTarget(t, rule(given)).scrape({ h });
    const { series, value, histogram } = sampleOf(scrape, 'h') ?? {};
    assert.equal(scrape.failed, false);
    if (!series) return;
    const { bounds } = series.metric;
    assert.ok(bounds.every((bound, index) => Number.isFinite(bound) && !(bound <= bounds[index - 1])));
    assert.ok(histogram.counts.every((count) => Number.isInteger(count) && count >= 0));
    assert.deepEqual([histogram.counts.length, histogram.counts.reduce((a, b) => a + b)], [bounds.length + 1, value]);
  });
  await fc.assert(property, { seed: 3, numRuns: 300 });
});

test('a histogram starts again when it falls or its bounds change, and only then', async (t) => {
  const target = fedTarget(t, rule({ buckets: 'cumulative' }));
  const starts = [];
  for (const h of [
    { 1: 5, inf: 6 },
    { 1: 7, inf: 6 },
    { 1: 1, inf: 2 },
    { 1: 0, inf: 9 },
    { 2: 9, inf: 9 },
    { 2: 9, inf: 10 },
  ]) {
    starts.push(sampleOf(await target.scrape({ h }), 'h').start);
    await sleep(3);
  }
  assert.deepEqual(
    starts.slice(1).map((start, index) => start !== starts[index]),
    [false, true, true, true, false],
  );
});
