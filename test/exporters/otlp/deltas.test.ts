import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { Deltas } from '../../../src/exporters/otlp/deltas.ts';
import { seriesKey } from '../../../src/model/identity.ts';
import { jsonExporter, pointsTaken } from '../../support/otlp.ts';
import { openOutput } from '../../support/outputs.ts';
import { until } from '../../support/processes.ts';
import { sample, scrape } from '../../support/scrapes.ts';
import { serveSink } from '../../support/servers.ts';

const counter = (value, time, { name = 'n', start = 0, isFromZero, previousTime, ...source } = {}) => ({
  ...scrape([{ ...sample(name, value, {}, { type: 'cumulative' }), start, isFromZero }], time, source),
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
    counter(value, index * 1000, { start: index < 3 ? 0 : 2001, isFromZero: index >= 3 }),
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
  assert.deepEqual(take(new Deltas(), counter(37, 2000, { start: 1001, isFromZero: true, previousTime: 1000 })), [37]);
});

test('a count whose start is unknown is a baseline, even if it is lower than before', () => {
  assert.deepEqual(take(new Deltas(), counter(9000, 1000), counter(8000, 2000, { start: 2000 })), []);
});

test('if the first reading of a count was lost, the next gives its whole value only if it began from zero', () => {
  const late = (isFromZero) => counter(9000, 3000, { start: 1001, isFromZero, previousTime: 2000 });
  assert.deepEqual(take(new Deltas(), counter(5, 1000), late(false)), []);
  assert.deepEqual(take(new Deltas(), counter(5, 1000), late(true)), [9000]);
});

test('a count that began before the first scrape that an exporter gets is a baseline', () => {
  assert.deepEqual(take(new Deltas(), counter(9000, 3000, { start: 1001, isFromZero: true, previousTime: 2000 })), []);
});

test("a count keeps its baseline when its target's name or dimensions change", () => {
  const edits = [{}, { service: 'shop' }, { dimensions: { team: 'a' } }, {}];
  const scrapes = edits.map((edit, index) => counter(10 * index, 1000 * index, edit));
  assert.deepEqual(take(new Deltas(), ...scrapes), [10, 10, 10]);
});

test('two monitors that send one series with different dimensions each have a baseline', () => {
  const scrapes = [5, 6, 15, 26].map((value, time) =>
    counter(value, time, { start: time % 2, dimensions: { team: `${time % 2}` } }),
  );
  assert.deepEqual(take(new Deltas(), ...scrapes), [10, 20]);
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

test('a baseline lasts for as long as the table remembers its count, or the queue holds a scrape of it', () => {
  const deltas = new Deltas();
  // The table is ahead of the queue: by the time 5000, it has forgotten all but one series.
  const memory = { id: 'table', remembered: () => ({ keys: new Set([seriesKey(sample('kept').series)]), time: 5000 }) };
  const deltasAt = (time, ...names) => take(deltas, ...names.map((name) => counter(time, time, { name, memory })));
  deltasAt(0, 'kept', 'gone');
  assert.deepEqual([deltasAt(1000, 'gone'), deltasAt(4000, 'gone')], [[1000], [3000]]);
  assert.deepEqual([deltasAt(9e9, 'gone'), deltasAt(9e9, 'kept')], [[], [9e9]]);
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
