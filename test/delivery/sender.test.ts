import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createDelivery } from '../../src/delivery/delivery.ts';
import { Refusal } from '../../src/exporters/exporter.ts';
import { fakeClock } from '../support/clock.ts';
import { probe } from '../support/outputs.ts';
import { sample, scrape } from '../support/scrapes.ts';
import { recordingLog } from '../support/targets.ts';

/**
 * Creates a delivery on a fake clock. `answer` gets each request's values, and returns a refusal kind or a false value
 * to accept.
 */
function simulated(t, answer, { delay = 0, ...setup } = {}) {
  const clock = fakeClock(t);
  const [log, taken, requests] = [recordingLog(), [], []];
  async function send(scrapes) {
    const values = scrapes.flatMap(({ samples }) => [...samples].map(({ value }) => value));
    requests.push({ at: Date.now(), size: values.length });
    if (delay) await new Promise((resolve) => setTimeout(resolve, delay));
    const kind = answer(values);
    if (kind) throw new Refusal(kind, `it is ${kind}`);
    for (const value of values) if (value !== 0) taken.push({ value, at: Date.now() });
    return {};
  }
  const usual = { name: 'x', maxMegabytes: 64, isPatient: true, concurrency: 8, probe };
  const delivery = createDelivery({ ...usual, exporter: { send, close() {} }, ...setup }, log);
  const put = (instance, value, size = 1) =>
    delivery.accept(instance, scrape(Array(size).fill(sample('n', value)), Date.now(), { instance }));
  /** Calls `each` with 1, 2, … once a second. */
  async function run(seconds, each = () => {}) {
    for (let second = 1; second <= seconds; second++) await (each(second), clock.advance(1000, 50));
  }
  return {
    clock,
    log,
    taken,
    requests,
    put,
    run,
    status: delivery.status,
    values: () => taken.map(({ value }) => value),
  };
}

const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);

test('an hour of outage is retried with backoff; a full queue drops the oldest, counts them and logs once', async (t) => {
  const { clock, put, status, values, log, requests } = simulated(t, () => Date.now() < 3_600_000 && 'retryable', {
    maxMegabytes: 0.06,
    isPatient: false,
  });
  for (const count of upTo(365)) {
    put('a', count);
    await clock.advance(10_000, 1000);
    if (count === 300) assert.match(status().lastError, /queue is full.*The cause: it is retryable/);
  }
  const { sent, dropped, queued } = status();
  assert.deepEqual([sent + dropped, queued], [365, 0]);
  assert.ok(sent > 50 && dropped > 250);
  assert.deepEqual(values(), upTo(365).slice(dropped));
  assert.equal(log.lines.filter((line) => line.includes('queue is full')).length, 1);
  const gaps = requests.slice(10, 200).map(({ at }, index) => at - requests[index + 9].at);
  assert.ok(Math.min(...gaps) >= 7500 && Math.max(...gaps) <= 16_000 && new Set(gaps).size > 3);
});

test('an outage followed by minutes of 401 loses nothing, and retries stay infrequent', async (t) => {
  const { put, run, values, requests } = simulated(t, () =>
    Date.now() < 20_000 ? 'retryable' : Date.now() < 200_000 && 'endpoint',
  );
  await run(220, (second) => put('a', second));
  assert.deepEqual(values(), upTo(220));
  assert.ok(requests.filter(({ at }) => at < 200_000).length < 60);
});

test('a scrape that always fails is dropped alone within 30 s, and holds up no other target', async (t) => {
  const { put, run, taken, values, status, log } = simulated(t, (all) => all.includes(3) && 'endpoint');
  await run(33, (second) => (put('a', second), put('b', 100 + second)));
  assert.deepEqual(
    [values().filter((value) => value < 100), status().dropped],
    [upTo(33).filter((value) => value !== 3), 1],
  );
  assert.ok(taken.every(({ value, at }) => value < 100 || at - (value - 101) * 1000 < 3000));
  assert.match(log.lines.join('\n'), /a scrape of a kept failing while other data was accepted/);
});

test('the scrapes of a target do not pile up when all of them fail', async (t) => {
  const { put, run, values, status } = simulated(t, (all) => all.includes(-1) && 'endpoint');
  await run(60, (second) => (put('a', -1), put('b', second)));
  assert.deepEqual([values(), status().dropped], [upTo(60), 60]);
});

for (const [concurrency, state] of [
  [8, 'ok'],
  [1, 'behind'],
]) {
  test(`at 61,000 points a second, 300 ms of latency and concurrency ${concurrency}, the state is ${state}`, async (t) => {
    const { put, run, status } = simulated(t, () => {}, { delay: 300, concurrency, maxMegabytes: 256 });
    await run(15, (second) => upTo(300).forEach((target) => put(`t${target}`, second, 203)));
    assert.deepEqual([status().state, status().dropped, status().queued < 61_000], [state, 0, state === 'ok']);
    if (state === 'behind') assert.match(status().lastError, /queue is \d+ s behind: the back end takes 300 ms/);
  });
}

test('the status still shows a drop after later requests are accepted', async (t) => {
  const { put, run, status } = simulated(t, (all) => all.includes(1) && 'failure');
  await run(20, (second) => put('a', second));
  assert.equal(status().state, 'refused');
  await run(20);
  assert.equal(status().state, 'ok');
});

test('later requests keep to the size that the back end accepted', async (t) => {
  const { put, run, requests, status } = simulated(t, (all) => all.length > 30 && 'tooLarge');
  await run(5, (second) => put('a', second, 100));
  assert.deepEqual([requests.flatMap(({ size }) => (size > 30 ? size : [])), status().sent], [[100, 50], 500]);
});

test('nothing is dropped when the back end accepts only probes', async (t) => {
  const { put, run, values, status } = simulated(t, (all) => Date.now() < 90_000 && all.length > 1 && 'retryable');
  await run(120, (second) => put('a', second, 5));
  assert.equal(status().dropped, 0);
  assert.deepEqual([...new Set(values())], upTo(120));
});

test('a scrape that always gets 503 stays in the queue, and holds up no other target', async (t) => {
  const { put, run, values, status } = simulated(t, (all) => all.includes(3) && 'retryable');
  await run(60, (second) => (put('a', second), put('b', 100 + second)));
  assert.equal(status().dropped, 0);
  assert.equal(values().filter((value) => value > 100).length, 60);
});
