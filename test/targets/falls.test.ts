import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { fedTarget } from '../support/targets.ts';

const cumulative = (JSONPath, options) => ({ JSONPath, type: 'cumulative', ...options });
const alive = (values) => ({ memstats: { Mallocs: 5 }, ...values });
const warningsOf = ({ log }) => log.lines.filter((line) => line.includes('keeps falling'));

async function warningsAfter(t, metrics, payloads, options) {
  const target = fedTarget(t, { metrics, ...options });
  for (const payload of payloads) await target.scrape(payload);
  return warningsOf(target);
}

const SAWTOOTH = [9, 4, 8, 3, 7, 2, 6, 1, 5, 0];

test('a cumulative that keeps falling is reported once, with its rule, its series and the fix', async (t) => {
  const payloads = SAWTOOTH.map((mail) => alive({ queues: { mail } }));
  assert.deepEqual(await warningsAfter(t, [cumulative('queues.*', { name: 'depth' })], payloads), [
    'WARN  test: JSONPath "queues.*" may have the wrong type: depth{queues=mail} keeps falling without a restart, ' +
      'for example from 7 to 2. If it can go up and down, use type: gauge, or type: delta if it resets when read',
  ]);
});

test('two falls are not reported, and neither is one fall in each of many keys', async (t) => {
  const payloads = [0, 1, 2, 3, 4].map((step) =>
    alive({
      twice: [9, 1, 9, 1, 9][step],
      ...Object.fromEntries([1, 2, 3, 4].map((key) => [key, key > step ? 9 : 1])),
    }),
  );
  assert.deepEqual(await warningsAfter(t, [cumulative('*')], payloads), []);
});

test('falls that are far apart are forgotten', async (t) => {
  const payloads = Array.from({ length: 3100 }, (_, step) => alive({ wraps: step % 1001 }));
  assert.deepEqual(await warningsAfter(t, [cumulative('wraps')], payloads), []);
});

test('a cumulative that falls below zero is reported', async (t) => {
  const payloads = [0, -1, -2, -3].map((n) => alive({ n }));
  assert.equal((await warningsAfter(t, [cumulative('n')], payloads)).length, 1);
});

test('a part of a total is reported although the total never falls', async (t) => {
  const payloads = SAWTOOTH.map((a, step) => alive({ open: { a, b: 100 * step } }));
  const [warning] = await warningsAfter(t, [cumulative('open.*', { name: 'open', without: ['open'] })], payloads);
  assert.match(warning, /: a part of open keeps falling/);
});

test('a thousand falling keys give one line for each rule', async (t) => {
  const keys = (value) => Object.fromEntries(Array.from({ length: 1000 }, (_, key) => [`k${key}`, value]));
  const payloads = SAWTOOTH.map((value, step) => alive({ a: keys(value), b: keys(value), [`new${step}`]: 1 }));
  const warnings = await warningsAfter(t, [cumulative('a.*'), cumulative('b.*')], payloads);
  assert.deepEqual(
    warnings.map((line) => /"(.*)"/.exec(line)[1]),
    ['a.*', 'b.*'],
  );
});

test('without memstats, counts that all fall together are treated as a restart', async (t) => {
  const together = [...SAWTOOTH, ...SAWTOOTH, ...SAWTOOTH].map((n) => ({ a: n, b: 2 * n, unused: 0, resets: 3 }));
  const metrics = [cumulative('a'), cumulative('b'), cumulative('unused'), { JSONPath: 'resets', type: 'delta' }];
  assert.deepEqual(await warningsAfter(t, metrics, together), []);
  const alone = together.map((payload, step) => ({ ...payload, b: step + 1 }));
  assert.equal((await warningsAfter(t, metrics, alone)).length, 1);
});

test('without memstats, the only cumulative is reported after ten falls, unless failed scrapes explain them', async (t) => {
  const falls = (count, between = []) => Array.from({ length: count }, () => [{ n: 9 }, ...between, { n: 1 }]).flat();
  assert.deepEqual(await warningsAfter(t, [cumulative('n')], falls(9)), []);
  assert.deepEqual(await warningsAfter(t, [cumulative('n')], falls(20, [new Error('refused')])), []);
  const [warning] = await warningsAfter(t, [cumulative('n')], falls(10));
  assert.match(warning, /n keeps falling without any sign of a restart, for example from 9 to 1\./);
});

test('a delta never falls', async (t) => {
  const payloads = SAWTOOTH.map((n) => alive({ n }));
  assert.deepEqual(await warningsAfter(t, [{ JSONPath: 'n', type: 'delta' }], payloads), []);
});

test('a key that comes back lower has not fallen', async (t) => {
  const payloads = [9, 7, 5, 3, 1].flatMap((n) => [alive({ hits: { n } }), alive({ hits: {} })]);
  assert.deepEqual(await warningsAfter(t, [cumulative('hits.*')], payloads), []);
});

test('a counter that is reset once in each process is not reported', async (t) => {
  const payloads = [1, 2, 3, 4].flatMap(() => [9, 1].map((n, step) => ({ n, memstats: { Mallocs: step } })));
  assert.deepEqual(await warningsAfter(t, [cumulative('n')], payloads), []);
});

test('a reload does not report the same rule again', async (t) => {
  const before = fedTarget(t, { metrics: [cumulative('n')] });
  for (const n of SAWTOOTH) await before.scrape(alive({ n }));
  const after = fedTarget(t, { metrics: [cumulative('n')], intervalSeconds: 3 }, {}, before.state);
  for (const n of SAWTOOTH) await after.scrape(alive({ n }));
  assert.equal(warningsOf(before).length, 1);
  assert.deepEqual(warningsOf(after), []);
});

test('true counters are never reported, however often their process restarts', async (t) => {
  const steps = fc.array(fc.record({ restarts: fc.boolean(), a: fc.nat(9), b: fc.nat(9) }), { minLength: 20 });
  const property = fc.asyncProperty(steps, async (all) => {
    let [a, b, process] = [0, 0, 1000];
    const payloads = all.map((step) => {
      if (step.restarts) [a, b, process] = [0, 0, process - 1];
      return { a: (a += step.a), b: (b += step.b), memstats: { Mallocs: process } };
    });
    assert.deepEqual(await warningsAfter(t, [cumulative('*')], payloads), []);
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

test('a histogram that keeps falling is reported', async (t) => {
  const payloads = SAWTOOTH.map((n) => alive({ wait: { 1: n, inf: n } }));
  const [warning] = await warningsAfter(t, [{ JSONPath: 'wait', type: 'histogram', buckets: 'separate' }], payloads);
  assert.match(warning, /wait keeps falling .* from 14 to 4\. If it covers only recent observations/);
});
