// What a Prometheus that receives OTLP gets where a series begins and ends.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decode, encode } from '../../src/delivery/disk/format.ts';
import { openOutput } from '../support/outputs.ts';
import { sample, scrape } from '../support/scrapes.ts';
import { serveSink } from '../support/servers.ts';
import { simulator } from '../support/simulated-agent.ts';

const rule = { JSONPath: 'm.*', type: 'cumulative', name: 'm', dimensions: [{ name: 'key', JSONPath: 'm' }] };
const monitor = (options) => ({ type: 'expvar', host: 'a', port: 1, metrics: [rule], ...options });
const DOWN = new Error('down');

/**
 * Each step is a payload, or a list of monitors to reload with, and lasts for one scrape. Returns a function that gives
 * the values of a series, with `end` for its end.
 */
async function pushed(t, steps, { monitors = [monitor()], exporter } = {}) {
  const { clock, start } = simulator(t);
  const exporters = [{ type: 'otlp', naming: 'prometheus', ...exporter }];
  const points = [];
  let current = steps[0];
  const world = {
    payload: () => (current === DOWN ? assert.fail() : JSON.stringify(current)),
    receive: (_, received) => points.push(...received),
  };
  const agent = await start(world, { exporters, monitors });
  for (const step of steps) {
    if (Array.isArray(step)) await agent.reload({ exporters, monitors: step });
    else current = step;
    await clock.advance(step === steps[0] || Array.isArray(step) ? 5000 : 10_000, 500);
  }
  await agent.stop();
  const own = points.filter(({ dimensions }) => dimensions.instance === 'a:1');
  const times = own.map(({ time }) => time);
  assert.deepEqual(
    times,
    times.toSorted((a, b) => a - b),
  );
  const pointsOf = (name, wanted = {}) =>
    own.filter(
      (one) => one.name === name && Object.entries(wanted).every(([key, text]) => one.dimensions[key] === text),
    );
  const valuesOf = (...args) =>
    pointsOf(...args)
      .map(({ point, value }) => (point.flags ? 'end' : value))
      .join(' ');
  return Object.assign(valuesOf, { pointsOf });
}

test('a new key and a restart get one 0 at their start, and an unknown start gets none', async (t) => {
  const valuesOf = await pushed(t, [{ m: { a: 9 } }, { m: { a: 9, b: 50 } }, { m: { a: 4, b: 51 } }]);
  assert.equal(valuesOf('m_total', { key: 'a' }), '9 9 0 4');
  assert.equal(valuesOf('m_total', { key: 'b' }), '0 50 51');
  const [zero, first] = valuesOf.pointsOf('m_total', { key: 'b' });
  assert.deepEqual([zero.start, zero.time], [first.start, first.start]);
});

test('a count that comes back gets no second 0', async (t) => {
  const valuesOf = await pushed(t, [{ m: {} }, { m: { a: 5 } }, { m: { a: null } }, DOWN, { m: { a: 6 } }]);
  assert.equal(valuesOf('m_total'), '0 5 end 6');
});

test('after an outage, the 0 of a restart comes after the end of the old series', async (t) => {
  assert.equal((await pushed(t, [{ m: { a: 9 } }, DOWN, DOWN, { m: { a: 4 } }]))('m_total'), '9 end 0 4');
});

test('a new histogram begins with empty buckets', async (t) => {
  const metrics = [{ JSONPath: 'h', type: 'histogram', buckets: 'separate' }];
  const valuesOf = await pushed(t, [{ h: {} }, { h: { 5: 2, inf: 1, sum: 9 } }], { monitors: [monitor({ metrics })] });
  const [{ point }] = valuesOf.pointsOf('h');
  assert.deepEqual([valuesOf('h'), point.bucketCounts.map(Number), point.sum], ['0 3', [0, 0], 0]);
});

test('a count gets no 0 when a reload moves it to other labels, and the old series ends', async (t) => {
  const moved = [monitor({ extraDimensions: { team: 'x' } })];
  const valuesOf = await pushed(t, [{ m: {} }, { m: { a: 5 } }, moved]);
  assert.equal(valuesOf('m_total', { team: undefined }), '0 5 end');
  assert.equal(valuesOf('m_total', { team: 'x' }), '5');
});

test('a count gets no second 0 and no end when a slower monitor takes it over', async (t) => {
  const [fast, slow] = [monitor(), monitor({ intervalSeconds: 30 })];
  const valuesOf = await pushed(t, [{ m: {} }, { m: { a: 5 } }, [slow], { m: { a: 6 } }, { m: { a: 6 } }], {
    monitors: [fast, slow],
  });
  assert.equal(valuesOf('m_total'), '0 5 6');
});

test('the series of a removed target end, even if it is down', async (t) => {
  const valuesOf = await pushed(t, [{ m: { a: 1 } }, DOWN, [monitor({ port: 2 })]]);
  assert.equal(valuesOf('expvar_up'), '1 0 end');
  assert.equal(valuesOf('m_total'), '1 end');
});

test('a series does not end when its monitor is renamed, or when the agent stops', async (t) => {
  assert.equal((await pushed(t, [{ m: { a: 1 } }, [monitor({ name: 'shop' })]]))('m_total'), '1 1');
});

test('deltas get no 0, and only their gauges end', async (t) => {
  const steps = [{ m: {} }, { m: { a: 5 } }, [monitor({ port: 2 })]];
  const valuesOf = await pushed(t, steps, { exporter: { temporality: 'delta' } });
  assert.deepEqual([valuesOf('m_total'), valuesOf('expvar_up')], ['5', '1 1 end']);
});

test('an end keeps its meaning in a queue on disk', () => {
  assert.equal(decode(encode([{ ...scrape([sample('n', 1)]), isEnd: true }]), new Map())[0].isEnd, true);
});

test('SignalFx gets a 0 at the start of a new count', async (t) => {
  const sink = await serveSink(t);
  const { deliver, close } = await openOutput(t, { type: 'signalfx', ingestUrl: sink.url, accessToken: 't' });
  deliver(scrape([], 1000));
  deliver(scrape([{ ...sample('n', 50, {}, { type: 'cumulative' }), start: 1001, isFromZero: true }], 2000));
  deliver(scrape([], 3000));
  await close();
  const points = sink.taken.flatMap(({ body }) => JSON.parse(body).cumulative_counter);
  assert.deepEqual(
    points.map(({ value, timestamp }) => `${value} ${timestamp}`),
    ['0 1001', '50 2000'],
  );
});
