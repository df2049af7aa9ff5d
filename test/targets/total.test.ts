import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fedTarget, sampleOf } from '../support/targets.ts';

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

test('a total does not fall when a part vanishes, reappears or resets', async (t) => {
  assert.deepEqual(await totals(t, {}, { a: 5, b: 7 }, { a: 6 }, { a: 6, b: 8 }, { a: 7, b: 1 }), [12, 13, 14, 16]);
  assert.deepEqual(new Set(await totals(t, {}, { a: 5, b: 7 }, ...Array(30).fill({ a: 5 }))), new Set([12]));
});

test('a total resets when the process restarts', async (t) => {
  assert.deepEqual(await totals(t, {}, { a: 5, b: 7 }, { a: 1 }), [12, 1]);
  const [before, after] = [
    { n: { a: 5, b: 7 }, memstats: { Mallocs: 9 } },
    { n: { a: 6 }, memstats: { Mallocs: 1 } },
  ];
  assert.deepEqual(await totals(t, {}, before, after), [12, 6]);
});

test('a total of gauges is their plain sum', async (t) => {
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

const mapOf = (count, value, prefix = 'k') =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`${prefix}${index}`, value]));

test('a new key counts from zero, and a part that was null adds only what it gains', async (t) => {
  assert.deepEqual(
    await totals(t, {}, { a: 5, b: null }, { a: 5, b: 9000, c: 3 }, { a: 5, b: 9002, c: 3 }),
    [5, 8, 10],
  );
});

test('a part that wraps around does not lower the total', async (t) => {
  assert.deepEqual(await totals(t, {}, { a: 5, b: 100 }, { a: 6, b: -100 }, { a: 6, b: -90 }), [105, 106, 116]);
});

test('a total of histograms continues when they gain a bound', async (t) => {
  const payloads = [{ a: { 1: 9000, inf: 0 }, b: { 1: 5, inf: 0 } }, { a: { 1: 9001, 2: 1, inf: 0 } }];
  const [, after] = await totals(t, { type: 'histogram', buckets: 'separate' }, ...payloads);
  assert.deepEqual(after.counts, [9006, 1, 0]);
});

test('a total with more parts than it can track is correct while its keys stay the same, and never falls', async (t) => {
  const payloads = [mapOf(52_000, 1), mapOf(53_000, 2), mapOf(51_000, 2), mapOf(51_000, 3)];
  assert.deepEqual(await totals(t, {}, ...payloads), [52_000, 106_000, 106_000, 157_000]);
});

test('once a burst of keys has been forgotten, parts are tracked one by one again', async (t) => {
  // Ten keys begin at each scrape and live for two, so the total gains 20 a scrape.
  const payloads = Array.from({ length: 17 }, (_, n) => ({
    ...mapOf(10, 1, `${n}-`),
    ...mapOf(10, 2, `${n - 1}-`),
    ...(n === 1 && mapOf(51_000, 1)),
  }));
  const all = await totals(t, {}, ...payloads);
  assert.equal(all.at(-1) - all.at(-3), 40);
});

test('a rule warns when it cannot track all its parts', async (t) => {
  const target = fedTarget(t, { metrics: [{ JSONPath: 'n.*', type: 'cumulative', name: 'n', without: ['n'] }] });
  await target.scrape({ n: mapOf(50_001, 1) });
  assert.match(target.log.lines[0], /adds up 1 more values than it can track.*raise maxSamples/);
});

test('a reload that only adds a description keeps what vanished parts had counted', async (t) => {
  const rule = { JSONPath: 'n.*', type: 'cumulative', name: 'n', without: ['n'] };
  const before = fedTarget(t, { metrics: [rule] });
  const first = sampleOf(await before.scrape({ n: { a: 5, gone: 50 } }), 'n');
  await before.scrape({ n: { a: 6 } });
  const after = fedTarget(t, { metrics: [{ ...rule, description: 'Requests' }] }, {}, before.state);
  const { value, start } = sampleOf(await after.scrape({ n: { a: 7 } }), 'n');
  assert.equal(value, 57);
  assert.equal(start, first.start);
});

test('a sum that is unreadable for one scrape catches up at the next', async (t) => {
  const payloads = [10, null, 30].map((sum, count) => ({ a: { 1: count, inf: 0, sum } }));
  const histograms = await totals(t, { type: 'histogram', buckets: 'separate' }, ...payloads);
  assert.deepEqual(
    histograms.map(({ sum }) => sum),
    [10, 10, 30],
  );
});

test('an element that reappears continues, even if another was added while it was absent', async (t) => {
  const rule = { JSONPath: 'n.sent', without: ['n', 'id'], dimensions: [{ name: 'id', valuePath: 'n.id' }] };
  const [a, b, c] = [
    { id: 'a', sent: 100 },
    { id: 'b', sent: 7 },
    { id: 'c', sent: 1 },
  ];
  assert.deepEqual(await totals(t, rule, [a, b], [b], [b, c], [{ ...a, sent: 150 }, b, c]), [107, 107, 108, 158]);
});

test('a total continues when all its parts are lower or new, if memstats shows no restart', async (t) => {
  const payloads = [{ a: 50 }, { a: 2, b: 60 }].map((n, Mallocs) => ({ n, memstats: { Mallocs } }));
  assert.deepEqual(await totals(t, {}, ...payloads), [50, 112]);
});

test("a total of histograms keeps its sum when a part's first sum is null", async (t) => {
  const sumsOf = async (...payloads) =>
    (await totals(t, { type: 'histogram', buckets: 'separate' }, ...payloads)).map(({ sum }) => sum);
  const part = (count, sum) => ({ 1: count, inf: 0, sum });
  const a = part(5, 3);
  assert.deepEqual(await sumsOf({ a }, { a, b: part(1, null) }, { a, b: part(2, 7) }), [3, 3, 10]);
  assert.deepEqual(await sumsOf({ a, b: part(1, null) }, { a, b: part(2, 7) }), [undefined, 10]);
  // The sum that b had before it could be read is no increase.
  assert.deepEqual(
    await sumsOf({ a, b: null }, { a, b: part(9, null) }, { a, b: part(9, 900) }, { a, b: part(10, 901) }),
    [3, 3, 3, 4],
  );
});

test('the parts that a total cannot track are not counted again when they come back', async (t) => {
  const [tracked, untracked] = [mapOf(50_000, 1), mapOf(10, 1e6, 'z')];
  const all = { ...tracked, ...untracked };
  const payloads = [all, tracked, { ...tracked, z0: 1e6 }, { k0: 1 }, { k0: 1, z1: 1e6 }, { ...all, z2: null }, all];
  assert.deepEqual(new Set(await totals(t, {}, ...payloads)), new Set([10_050_000]));
});

test('the remainder of an array is not mistaken for its first element', async (t) => {
  const n = Array.from({ length: 50_010 }, (_, index) => (index ? 1 : 1e6));
  assert.deepEqual(await totals(t, { JSONPath: 'n' }, { n }, { n, other: 1 }), [1_050_009, 1_050_009]);
});

test('a total that is too large for a double is left out, and comes back when it fits', async (t) => {
  const payloads = [
    { a: 1e308, b: 1e308 },
    { a: 1, b: 2 },
  ];
  assert.deepEqual(await totals(t, { type: 'gauge' }, ...payloads), [undefined, 3]);
  assert.deepEqual(await totals(t, {}, ...payloads), [undefined, 3]);
});

test('with fromZero, a total begins at 0, and at the sum of its parts after the service has restarted', async (t) => {
  const rule = { JSONPath: 'm.*', type: 'cumulative', name: 'm', without: ['m'], fromZero: true };
  const { scrape } = fedTarget(t, { metrics: [rule] });
  const got = [];
  for (const m of [{ a: 1000, b: 1000 }, { b: 1005 }, { b: 3 }]) got.push(sampleOf(await scrape({ m }), 'm'));
  assert.deepEqual(
    got.map(({ value }) => value),
    [0, 5, 3],
  );
  assert.ok(got.every(({ isFromZero }) => isFromZero));
  assert.equal(got[1].start, got[0].start);
});

test('with fromZero, a total of histograms begins with empty buckets, and has a sum only if its parts have one', async (t) => {
  const rule = { JSONPath: 'm.*', type: 'histogram', buckets: 'separate', name: 'm', without: ['m'], fromZero: true };
  for (const [first, second, sum] of [
    [{ sum: 500 }, { sum: 504 }, 4],
    [{}, {}, undefined],
  ]) {
    const { scrape } = fedTarget(t, { metrics: [rule] });
    await scrape({ m: { a: { 5: 100, inf: 7, ...first } } });
    const { histogram } = sampleOf(await scrape({ m: { a: { 5: 102, inf: 7, ...second } } }), 'm');
    assert.deepEqual(histogram, { sum, counts: [2, 0] });
  }
});

test('replace adds up the keys that become the same, and the total does not fall when one goes', async (t) => {
  const replace = { 'a|b': 'early', 'a.*': 'never', '(.)\\d': '${1}x' };
  const rule = {
    JSONPath: 'm.*',
    type: 'cumulative',
    name: 'm',
    dimensions: [{ name: 'key', JSONPath: 'm', replace }],
  };
  const { scrape } = fedTarget(t, { metrics: [rule] });
  await scrape({ m: { a: 1, b: 2, c1: 4, cb: 8 } });
  const { samples } = await scrape({ m: { b: 3, c1: 4, c2: 16, cb: 8 } });
  assert.deepEqual(
    samples.slice(0, -3).map(({ series, value }) => `${series.dimensions.key} ${value}`),
    ['early 4', 'cx 20', 'cb 8'],
  );
});

test('replace tells the elements of an array apart by the values that it replaced', async (t) => {
  const dimensions = [{ name: 'pool', valuePath: 'p.name', replace: { 'db\\d': 'db' } }];
  const { scrape } = fedTarget(t, {
    metrics: [{ JSONPath: 'p.n', type: 'cumulative', name: 'n', dimensions, without: ['p'] }],
  });
  await scrape({
    p: [
      { name: 'db1', n: 1 },
      { name: 'db2', n: 100 },
    ],
  });
  assert.equal(
    sampleOf(
      await scrape({
        p: [
          { name: 'db2', n: 101 },
          { name: 'db1', n: 2 },
        ],
      }),
      'n',
    ).value,
    103,
  );
});
