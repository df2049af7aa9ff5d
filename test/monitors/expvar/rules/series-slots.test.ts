import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { Deltas } from '../../../../src/exporters/otlp/deltas.ts';
import { fedTarget } from '../../../support/targets.ts';

const rule = { JSONPath: 'm.*', type: 'cumulative', name: 'm', maxSeries: 2 };
const linesOf = ({ samples }) =>
  [...samples]
    .filter(({ series }) => series.metric.name === 'm')
    .map(({ series, value }) => `${series.dimensions.m ?? 'overflow'} ${value}`)
    .sort();

test('the series that came first keep their places through a reload, and the others are added up', async (t) => {
  const first = fedTarget(t, { metrics: [rule] });
  await first.scrape({ m: { y: 1, z: 2 } });
  const second = fedTarget(t, { metrics: [{ ...rule, unit: 'By' }] }, {}, first.state);
  const scraped = await second.scrape({ m: { a: 10, b: 20, y: 1, z: 2 } });
  assert.deepEqual(linesOf(scraped), ['overflow 30', 'y 1', 'z 2']);
  assert.deepEqual(scraped.samples[0].series.dimensions, { 'otel.metric.overflow': 'true' });
  assert.match(second.log.lines[0], /adds up 2 values in its overflow series/);
});

test('a place is free once its key has been forgotten, even if the payload has not changed since', async (t) => {
  const { scrape } = fedTarget(t, { metrics: [{ ...rule, type: 'gauge' }] });
  await scrape({ m: { a: 1, b: 2 } });
  for (let n = 0; n < 11; n++) assert.deepEqual(linesOf(await scrape({ m: { b: 2, c: 4 } })), ['b 2', 'overflow 4']);
  assert.deepEqual(linesOf(await scrape({ m: { b: 2, c: 4 } })), ['b 2', 'c 4']);
});

test('replicas each have places of their own', async (t) => {
  const replicas = ['x', 'y'].map((key) => ({ key, ...fedTarget(t, { metrics: [{ ...rule, maxSeries: 1 }] }) }));
  for (const { key, scrape } of replicas) await scrape({ m: { [key]: 1 } });
  for (const { key, scrape } of replicas)
    assert.deepEqual(linesOf(await scrape({ m: { x: 1, y: 1 } })), ['overflow 1', `${key} 1`]);
});

test('a rule whose keys become names is told that maxSeries cannot help', async (t) => {
  const { scrape, log } = fedTarget(t, { metrics: [{ JSONPath: 'm.*', type: 'gauge', maxSeries: 1 }] });
  await scrape({ m: { a: 1, b: 2, c: 3 } });
  assert.match(log.lines.join(), /Give the rule a name/);
});

test('no count is lost or repeated while keys come, go and leave the overflow', async (t) => {
  const step = fc.constantFrom(...Array(8).fill('wait'), 'open', 'open', 'close', 'close', 'restart');
  const more = fc.constantFrom({}, { type: 'delta' }, { fromZero: true }, { key: '{m}.{part}', without: ['part'] });
  const property = fc.asyncProperty(fc.array(step, { minLength: 40, maxLength: 90 }), more, async (steps, options) => {
    const [{ scrapeAsIs }, deltas] = [fedTarget(t, { metrics: [{ ...rule, ...options }] }), new Deltas()];
    const m = {};
    let [made, allocated, counted, sent] = [0, 1000, 0, 0];
    for (const action of ['wait', 'open', 'open', 'open', 'open', ...steps]) {
      if (action === 'open') m[`k${made >> 1}.${made++ & 1}`] = 0;
      if (action === 'close') delete m[Object.keys(m)[0]];
      if (action === 'restart') allocated--;
      for (const key in m) [m[key], counted] = [(action === 'restart' || options.type ? 0 : m[key]) + 3, counted + 3];
      const { scrapes, commit } = deltas.convert([await scrapeAsIs({ m, memstats: { TotalAlloc: allocated } })]);
      commit();
      const points = [...scrapes[0].samples].filter(({ series }) => series.metric.name === 'm');
      assert.ok(points.length <= 3);
      for (const { value } of points) sent += value;
      assert.equal(sent, counted);
    }
  });
  await fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 100) });
});

test('rules that share a name each keep their overflow', async (t) => {
  const metrics = ['m', 'n'].map((side) => ({ ...rule, JSONPath: `${side}.*`, maxSeries: 1 }));
  const { samples } = await fedTarget(t, { metrics }).scrape({ m: { a: 1, b: 2 }, n: { a: 4, b: 8 } });
  assert.deepEqual(
    samples.slice(0, -3).map(({ value }) => value),
    [1, 2, 4, 8],
  );
  assert.deepEqual(samples[3].series.dimensions, { 'otel.metric.overflow': 'true', rule: '2' });
});

test('maxSamples cuts another new series before the overflow', async (t) => {
  const { scrape } = fedTarget(t, { metrics: [rule], maxSamples: 2 });
  assert.deepEqual(linesOf(await scrape({ m: { a: 1, b: 2, c: 4, d: 8 } })), ['a 1', 'overflow 12']);
});

test('a histogram whose bounds differ from those of the overflow is reported as dropped', async (t) => {
  const { scrape } = fedTarget(t, { metrics: [{ ...rule, type: 'histogram', buckets: 'separate', maxSeries: 1 }] });
  const { samples } = await scrape({ m: { a: { 1: 1 }, b: { 1: 1 }, c: { 2: 1 } } });
  assert.deepEqual([samples.at(-1).series.metric.name, samples.at(-1).value], ['expvar.scrape.dropped', 1]);
});
