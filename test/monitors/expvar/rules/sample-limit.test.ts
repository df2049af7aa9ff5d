import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { seriesText } from '../../../../src/text/labels.ts';
import { fedTarget } from '../../../support/targets.ts';

const metrics = [
  { JSONPath: 'a.*', type: 'cumulative', name: 'a' },
  { JSONPath: 'b.*', type: 'gauge', name: 'b' },
  { JSONPath: 'c.*.*', type: 'cumulative', name: 'c', key: '{part}', without: ['part'] },
];
const ownSeries = ({ samples }) =>
  samples.map(({ series }) => seriesText(series)).filter((text) => !text.startsWith('expvar'));

test('maxSamples is filled, and cuts a series that the previous scrape sent only to give a silent rule its first', async (t) => {
  const keys = fc.shuffledSubarray([...'klmnopq']);
  const property = fc.asyncProperty(
    fc.array(fc.tuple(keys, keys, keys), { minLength: 2 }),
    fc.integer({ min: 1, max: 12 }),
    async (steps, maxSamples) => {
      const { scrape } = fedTarget(t, { metrics, maxSamples });
      let before = [];
      for (const [a, b, c] of steps) {
        const mapOf = (names, value) => Object.fromEntries(names.map((name) => [name, value]));
        const sent = ownSeries(await scrape({ a: mapOf(a, 1), b: mapOf(b, 1), c: mapOf(c, { x: 1, y: 2 }) }));
        const all = Object.entries({ a, b, c }).flatMap(([name, names]) =>
          names.map((key) => `${name}{${name}=${key}}`),
        );
        assert.equal(sent.length, Math.min(maxSamples, all.length));
        const isKept = (name) => before.some((series) => series.startsWith(name) && all.includes(series));
        const cut = before.filter((series) => all.includes(series) && !sent.includes(series));
        assert.ok(
          cut.length <= [...'abc'].filter((name) => !isKept(name) && sent.some((one) => one.startsWith(name))).length,
        );
        before = sent;
      }
    },
  );
  await fc.assert(property, { seed: 1 });
});

test('replicas at the limit each keep their own series', async (t) => {
  const replicas = ['x', 'y'].map((key) => ({ key, ...fedTarget(t, { metrics, maxSamples: 1 }) }));
  for (const { key, scrape } of replicas) await scrape({ a: { [key]: 1 } });
  for (const { key, scrape } of replicas)
    assert.deepEqual(ownSeries(await scrape({ a: { w: 1, x: 1, y: 1 } })), [`a{a=${key}}`]);
  assert.deepEqual(ownSeries(await fedTarget(t, { metrics, maxSamples: 1 }).scrape({ a: { w: 1, x: 1, y: 1 } })), [
    'a{a=w}',
  ]);
});

test('a rule is not silenced by an earlier rule that has filled the limit', async (t) => {
  const { scrape } = fedTarget(t, { metrics, maxSamples: 3 });
  await scrape({ a: { x: 1, y: 1, z: 1 } });
  assert.deepEqual(ownSeries(await scrape({ a: { x: 1, y: 1, z: 1 }, b: { p: 1, q: 1 } })), [
    'a{a=x}',
    'a{a=y}',
    'b{b=p}',
  ]);
});
