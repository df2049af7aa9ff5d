import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { Deltas } from '../../../src/exporters/otlp/deltas.ts';
import { jsonExporter, pointsTaken } from '../../support/otlp.ts';
import { openOutput } from '../../support/outputs.ts';
import { until } from '../../support/processes.ts';
import { sample, scrape } from '../../support/scrapes.ts';
import { serveSink } from '../../support/servers.ts';

const counter = (value, time, { name = 'n', start = 0 } = {}) =>
  scrape([{ ...sample(name, value, {}, { type: 'cumulative' }), start }], time, { intervalMillis: 1000 });

function take(deltas, ...given) {
  const { scrapes, commit } = deltas.convert(given);
  commit();
  return scrapes.flatMap(({ samples }) => [...samples].map(({ value }) => value));
}

test('however readings are batched, retried or refused, their deltas add up to what was counted', () => {
  const fates = fc.array(fc.constantFrom('join', 'take', 'retry'), { minLength: 5, maxLength: 5 });
  const property = fc.property(fates, (all) => {
    const [deltas, values] = [new Deltas(), []];
    let batch = [];
    for (const [index, value] of [100, 110, 130, 5, 9].entries()) {
      batch.push(counter(value, index * 1000));
      if (all[index] === 'retry') deltas.convert(batch);
      if (all[index] !== 'join' || index === 4) [batch] = [[], values.push(...take(deltas, ...batch))];
    }
    assert.deepEqual(values, [10, 20, 5, 4]);
  });
  fc.assert(property, { seed: 1 });
});

test('a restart that passed the old count begins from zero, and a new agent does not', () => {
  assert.deepEqual(
    take(new Deltas(), counter(5, 1000), counter(8, 2000, { start: 1001 }), counter(9, 3000, { start: 3000 })),
    [8, 1],
  );
});

test('failed scrapes keep the baseline, and a series that has vanished is forgotten', () => {
  const deltas = new Deltas();
  take(deltas, counter(5, 0));
  for (let time = 1000; time < 900_000; time += 1000)
    take(deltas, scrape([sample('expvar.up', 0)], time, { intervalMillis: 1000 }));
  assert.deepEqual(take(deltas, counter(7, 900_000)), [2]);
  for (let count = 1; count < 1000; count++) take(deltas, counter(1, 900_000 + count * 1000, { name: `n${count}` }));
  assert.ok(deltas.size < 10);
});

test('a reload goes on from the same baseline', async (t) => {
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
