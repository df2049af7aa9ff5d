import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { fedTarget, sampleOf } from '../../../support/targets.ts';

const rule = (options) => ({ metrics: [{ JSONPath: 'h', type: 'histogram', ...options }] });

test('both kinds of bucket reproduce the observations, in any order of keys', async (t) => {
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

test('any object gives either no histogram, or a histogram with rising bounds and whole counts that add up', async (t) => {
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

test('a histogram resets when its counts fall or its bounds change, and only then', async (t) => {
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

test('every shape gives the same histogram', async (t) => {
  const buckets = fc.uniqueArray(fc.record({ le: fc.nat(99), n: fc.nat(9) }), {
    selector: ({ le }) => le,
    minLength: 1,
  });
  const property = fc.asyncProperty(buckets, fc.nat(9), async (list, above) => {
    const keyed = (prefix) =>
      Object.fromEntries([...list.map(({ le, n }) => [prefix + le, n]), [`${prefix}inf`, above]]);
    const count = list.reduce((sum, { n }) => sum + n, above);
    const sum = list.reduce((total, { le, n }) => total + le * n, 0) + above * Math.max(...list.map(({ le }) => le));
    const shapes = [
      [{ prefix: 'le_' }, { ...keyed('le_'), sum }],
      [{ counts: 'in.buckets' }, { in: { buckets: keyed('') }, sum }],
      [
        { bounds: 'list.le', counts: 'list.n' },
        { list, count, sum },
      ],
      [
        { bounds: 'le', counts: 'n' },
        { le: list.map(({ le }) => le), n: [...list.map(({ n }) => n), above], sum },
      ],
    ];
    const sorted = list.toSorted((a, b) => a.le - b.le);
    for (const [options, h] of shapes) {
      const target = fedTarget(t, rule({ buckets: 'separate', ...options }));
      const { series, histogram } = sampleOf(await target.scrape({ h }), 'h');
      assert.deepEqual(
        series.metric.bounds,
        sorted.map(({ le }) => le),
      );
      assert.deepEqual(histogram, { sum, counts: [...sorted.map(({ n }) => n), above] });
      assert.deepEqual(target.log.lines, []);
    }
  });
  await fc.assert(property, { seed: 4, numRuns: 100 });
});

const lists = { buckets: 'separate', bounds: 'le', counts: 'n' };

test('a path may end on a list of buckets, or on a list of histograms', async (t) => {
  const valuesOf = async (h) =>
    (await fedTarget(t, rule(lists)).scrape({ h })).samples.slice(0, -3).map(({ value }) => value);
  assert.deepEqual(
    await valuesOf([
      { le: 1, n: 2 },
      { le: '+Inf', n: 3 },
    ]),
    [5],
  );
  assert.deepEqual(
    await valuesOf([
      { le: [1], n: [2, 1] },
      { le: [1], n: [4] },
    ]),
    [3, 4],
  );
});

test('bounds in a list are read again when they change', async (t) => {
  const target = fedTarget(t, rule(lists));
  await target.scrape({ h: { le: [10], n: [1, 2] } });
  assert.deepEqual(sampleOf(await target.scrape({ h: { le: [20], n: [1, 2] } }), 'h').series.metric.bounds, [20]);
});

test('histograms with prefixes share an object, and later rules can take its other numbers', async (t) => {
  const prefixed = (name) => ({
    JSONPath: 'h',
    type: 'histogram',
    buckets: 'separate',
    prefix: `${name}_`,
    name,
    rest: true,
  });
  const metrics = [prefixed('read'), prefixed('write'), { JSONPath: '**', type: 'gauge', rest: true }];
  const { samples } = await fedTarget(t, { metrics }).scrape({ h: { read_1: 2, write_1: 3, open: 4 } });
  assert.deepEqual(
    samples.slice(0, -3).map(({ series, value }) => `${series.metric.name} ${value}`),
    ['read 2', 'write 3', 'h.open 4'],
  );
});

for (const [name, options, [first, later], expected] of [
  [
    'separate counts',
    { buckets: 'cumulative' },
    [
      { 1: 0, inf: 0 },
      { 1: 70, inf: 2 },
    ],
    /Use buckets: separate/,
  ],
  [
    'cumulative counts',
    { buckets: 'separate' },
    [
      { 1: 0, 2: 0, count: 0 },
      { 1: 70, 2: 80, count: 80 },
    ],
    /Use buckets: cumulative/,
  ],
  ['no total', { buckets: 'cumulative' }, [{ 1: 1, inf: 1 }, { 1: 1 }], /no inf bucket and no count/],
  ['a key that is not read', { buckets: 'separate' }, [{ inf: 1 }, { '5ms': 1, inf: 1 }], /"5ms".*parse: duration/],
  [
    'lists that do not match',
    lists,
    [
      { le: [1], n: [1] },
      { le: [1], n: [1, 2, 3] },
    ],
    /3 counts and 1 bounds/,
  ],
  [
    'a bound that is text',
    lists,
    [
      { le: ['1'], n: [1] },
      { le: ['x'], n: [1] },
    ],
    /a bound that is not a number/,
  ],
]) {
  test(`a histogram gets one warning when a later payload has ${name}`, async (t) => {
    const target = fedTarget(t, rule(options));
    await target.scrape({ h: first });
    assert.deepEqual(target.log.lines, []);
    await target.scrape({ h: later });
    await target.scrape({ h: later });
    assert.equal(target.log.lines.length, 1);
    assert.match(target.log.lines[0], expected);
  });
}

for (const [wait, options, warning] of [
  [{ 10: 30, 50: 40, 100: 50, count: 120 }, { buckets: 'cumulative' }, /add up to exactly its count/],
  [{ le_10: 5, le_50: 1, over_50: 40 }, { buckets: 'separate', prefix: 'le_' }, /above its highest bound are missing/],
  [{ '10ms': 6, '50ms': 1, inf: 0, sum: 70 }, { buckets: 'separate', parse: 'duration' }, /set sumScale/],
]) {
  test(`the histogram ${JSON.stringify(wait)} gets a warning`, async (t) => {
    const { scrape, log } = fedTarget(t, { metrics: [{ JSONPath: 'wait', type: 'histogram', ...options }] });
    await scrape({ wait });
    assert.match(log.lines.join('\n'), warning);
  });
}

test('sumScale scales the sum but not the bounds', async (t) => {
  const rule = { JSONPath: 'wait', type: 'histogram', buckets: 'separate', parse: 'duration', sumScale: 0.001 };
  const { scrape, log } = fedTarget(t, { metrics: [rule] });
  const [{ series, histogram }] = (await scrape({ wait: { '10ms': 6, '50ms': 1, inf: 0, sum: 70 } })).samples;
  assert.equal(histogram.sum, 0.07);
  assert.deepEqual(series.metric.bounds, [0.01, 0.05]);
  assert.deepEqual(log.lines, []);
});

test('with boundsAre: lower, each bucket ends where the next one begins', async (t) => {
  const read = async (h, options) => {
    const lower = rule({ buckets: 'separate', boundsAre: 'lower', ...options });
    const sample = sampleOf(await fedTarget(t, lower).scrape({ h }), 'h');
    return sample && [sample.series.metric.bounds, sample.histogram.counts].join(' ');
  };
  const lists = { bounds: 'from', counts: 'n' };
  assert.equal(await read({ 300: 20, 0: 800, 100: 120 }), '100,300 800,120,20');
  assert.equal(await read({ 0: 800, 100: 920, 300: 940 }, { buckets: 'cumulative' }), '100,300 800,120,20');
  assert.equal(await read({ from: [0, 100, 300], n: [800, 120, 20] }, lists), '100,300 800,120,20');
  assert.equal(await read({ from: [0, 100, 300, 900], n: [800, 120, 20] }, lists), '100,300 800,120,20');
  assert.equal(await read({ from: [0, 100], n: [800, 120, 20] }, lists), undefined);
});

test('gt_N holds what lies above the last bound, if N is that bound', async (t) => {
  const countsOf = async (h, options) =>
    sampleOf(await fedTarget(t, rule({ prefix: 'le_', ...options })).scrape({ h }), 'h').histogram.counts;
  const [cumulative, separate] = [{ buckets: 'cumulative' }, { buckets: 'separate' }];
  assert.deepEqual(await countsOf({ le_1: 50, le_5: 93, gt_5: 7 }, cumulative), [50, 43, 7]);
  assert.deepEqual(await countsOf({ gt_5: 7, le_1: 50, le_5: 43 }, separate), [50, 43, 7]);
  assert.deepEqual(await countsOf({ WaitLe1: 5, WaitGt1: 2 }, { ...separate, prefix: 'WaitLe' }), [5, 2]);
  assert.deepEqual(await countsOf({ le_1: 50, le_5: 93, gt_1: 50 }, cumulative), [50, 43, 0]);
  assert.deepEqual(await countsOf({ le_1: 50, le_inf: 57, gt_1: 7 }, cumulative), [50, 7]);
});
