import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { Deltas } from '../../../src/exporters/otlp/deltas.ts';
import { fakeClock } from '../../support/clock.ts';
import { jsonExporter, pointsTaken } from '../../support/otlp.ts';
import { openOutput } from '../../support/outputs.ts';
import { until } from '../../support/processes.ts';
import { sample, scrape } from '../../support/scrapes.ts';
import { serveSink } from '../../support/servers.ts';

const counter = (value, time, { name = 'n', start = 0, previousTime, instance = 'a:1' } = {}) => ({
  ...scrape([{ ...sample(name, value, {}, { type: 'cumulative' }), start }], time, { intervalMillis: 1000, instance }),
  previousTime,
});

function pointsIn(deltas, ...given) {
  const { scrapes, commit } = deltas.convert(given);
  commit();
  return scrapes.flatMap(({ samples }) => [...samples]);
}

const take = (deltas, ...given) => pointsIn(deltas, ...given).map(({ value }) => value);
const sum = (values) => values.reduce((a, b) => a + b, 0);

test('however readings are batched, retried or dropped, their deltas add up to what was counted', () => {
  const readings = [100, 110, 130, 5, 9, 10].map((value, index) =>
    counter(value, index * 1000, { start: index < 3 ? 0 : 2001 }),
  );
  const fates = fc.array(fc.constantFrom('join', 'take', 'retry', 'split', 'drop'), { minLength: 5, maxLength: 5 });
  const property = fc.property(fates, (all) => {
    const [deltas, values] = [new Deltas(), []];
    let request = [];
    for (const [index, fate] of [...all, 'take'].entries()) {
      request.push(readings[index]);
      if (fate === 'join') continue;
      if (fate !== 'take') deltas.convert(request);
      if (fate === 'split') values.push(...request.flatMap((one) => take(deltas, one)));
      else if (fate !== 'drop') values.push(...take(deltas, ...request));
      request = [];
    }
    assert.equal(sum(values), 40);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('the delta of a count that began after the previous scrape is its whole value', () => {
  assert.deepEqual(take(new Deltas(), counter(37, 2000, { start: 1001, previousTime: 1000 })), [37]);
});

test('a count whose start is unknown is a baseline, even if it is lower than before', () => {
  assert.deepEqual(take(new Deltas(), counter(9000, 1000), counter(8000, 2000, { start: 2000 })), []);
});

test('a count whose first reading was lost is a baseline', () => {
  const late = counter(9000, 3000, { start: 2000, previousTime: 2000 });
  assert.deepEqual(take(new Deltas(), counter(5, 1000), late), []);
});

test('a count that another monitor has already reported is not counted again', () => {
  const [second, first] = [1500, 2000].map((time) =>
    counter(37, time, { start: time - 999, previousTime: time - 1000 }),
  );
  assert.deepEqual(take(new Deltas(), second, first), [37]);
});

test("the delta after a reset is the whole value, even in an earlier release's queue without previous times", () => {
  assert.deepEqual(take(new Deltas(), counter(5, 1000), counter(8, 2000, { start: 1001 })), [8]);
});

test('the delta of a histogram that gains a bound holds only the increase, and no bucket is negative', () => {
  const histogram = (bounds, counts, time) =>
    scrape([{ ...sample('h', sum(counts), {}, { type: 'histogram', bounds }), start: 0, histogram: { counts } }], time);
  const [point] = pointsIn(new Deltas(), histogram([10], [5, 15], 0), histogram([10, 100], [6, 11, 5], 1000));
  assert.equal(point.value, 2);
  assert.deepEqual(point.histogram.counts, [1, 1, 0]);
});

test('failed scrapes keep the baseline', () => {
  const deltas = new Deltas();
  take(deltas, counter(5, 0));
  for (let time = 1000; time < 900_000; time += 1000) take(deltas, scrape([sample('expvar.up', 0)], time));
  assert.deepEqual(take(deltas, counter(7, 900_000)), [2]);
});

test('series that have vanished are forgotten, even while every request is refused', () => {
  const deltas = new Deltas();
  for (let count = 0; count < 1000; count++) deltas.convert([counter(1, count * 1000, { name: `n${count}` })]);
  assert.ok(deltas.size < 30);
});

test('a long outage keeps the baseline of a target whose backlog is sent last, and a removed target is forgotten', async (t) => {
  const [clock, hour] = [fakeClock(t), 3_600_000];
  const deltas = new Deltas();
  take(deltas, counter(5, 0), counter(1, 0, { instance: 'other' }));
  await clock.advance(hour, hour);
  take(deltas, counter(1, hour, { instance: 'other' }));
  assert.deepEqual(take(deltas, counter(7, 1000)), [2]);
  for (let count = 2; count < 6; count++) {
    await clock.advance(hour, hour);
    take(deltas, counter(1, count * hour, { instance: 'other' }));
  }
  assert.equal(deltas.size, 1);
});

test('deltas continue from the same baseline after a reload', async (t) => {
  const sink = await serveSink(t);
  const { deliver, sync, status } = await openOutput(t, jsonExporter(sink, { temporality: 'delta' }));
  for (const [index, value] of [100, 110, 130].entries()) {
    deliver(counter(value, index * 1000));
    await until(() => status().queued === 0);
    await sync(jsonExporter(sink, { temporality: 'delta', timeoutSeconds: 20 + index }));
  }
  assert.deepEqual(
    pointsTaken(sink).map(({ value, start, time }) => [value, start, time]),
    [
      [10, 0, 1000],
      [20, 1000, 2000],
    ],
  );
});
