// Tests delivery with random sequences of scrapes, failures, reloads and restarts.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { createDelivery } from '../../src/delivery/delivery.ts';
import { Refusal } from '../../src/exporters/exporter.ts';
import { fakeClock } from '../support/clock.ts';
import { fakeDisk } from '../support/disk.ts';
import { probe } from '../support/outputs.ts';
import { sample, scrape } from '../support/scrapes.ts';
import { recordingLog } from '../support/targets.ts';

const event = fc.oneof(
  {
    weight: 6,
    arbitrary: fc.record({
      scrape: fc.nat(3),
      size: fc.integer({ min: 1, max: 4 }),
      isPoison: fc.nat(30).map((n) => n === 7),
    }),
  },
  { weight: 4, arbitrary: fc.record({ wait: fc.constantFrom(100, 1000, 5000) }) },
  {
    weight: 2,
    arbitrary: fc.record({
      mood: fc.constantFrom('', '', 'busy', 'retryable', 'endpoint', 'tooLarge', 'failure', 'part', 'nearlyFull'),
      delay: fc.constantFrom(0, 300, 900),
    }),
  },
  fc.record({ reload: fc.constantFrom(0, 1), concurrency: fc.constantFrom(1, 4) }),
  fc.record({ restart: fc.constant(true) }),
  fc.record({ step: fc.constantFrom(-60_000, 60_000) }),
);

/** Returns the function that plays events and checks the outcome. It resolves to the values that arrived. */
function simulator(t) {
  const clock = fakeClock(t);
  let seed = 1;
  t.mock.method(Math, 'random', () => (seed = (seed * 48271) % 2147483647) / 2147483647);

  return async (events, maxMegabytes, isPatient = true) => {
    const [log, disks, arrived] = [recordingLog(), [fakeDisk('a'), fakeDisk('b')], new Map()];
    let [made, dropped, refusable, skew, disk, backEnd] = [
      0,
      0,
      maxMegabytes < 1 || !isPatient,
      0,
      0,
      { mood: '', delay: 0 },
    ];

    function exporter() {
      const cancels = new Set();
      async function send(scrapes) {
        const { mood, delay } = backEnd;
        await new Promise((resolve, reject) => {
          cancels.add(() => reject(new Refusal('retryable', 'cancelled')));
          setTimeout(resolve, delay);
        });
        const samples = scrapes
          .flatMap((one) => [...one.samples])
          .filter(({ series }) => series.metric.name !== 'probe');
        if (samples.some(({ series }) => series.dimensions.poison)) throw new Refusal('endpoint', 'poison');
        if (mood === 'nearlyFull' && samples.length > 0) throw new Refusal('retryable', mood);
        if (mood === 'tooLarge' ? samples.length > 2 : !['', 'part', 'nearlyFull'].includes(mood))
          throw new Refusal(mood, mood);
        const left = new Set(mood === 'part' ? samples.slice(1).map(({ value }) => value) : []);
        for (const { series, value } of samples.filter((one) => !left.has(one.value))) {
          arrived.set(series.metric.name, [...(arrived.get(series.metric.name) ?? []), value]);
        }
        const again = new Map(scrapes.map((one) => [one, [...one.samples].filter((sample) => left.has(sample.value))]));
        return left.size > 0 ? { again: { samples: again, refusal: new Refusal('busy', 'part') } } : {};
      }
      return { send, close: () => cancels.forEach((cancel) => cancel()) };
    }
    const setup = (concurrency = 4) => ({
      name: 'x',
      exporter: exporter(),
      maxMegabytes,
      isPatient,
      concurrency,
      probe,
    });
    async function start() {
      const next = createDelivery(setup(), log);
      await next.moveTo(disks[disk].open());
      return next;
    }
    async function stop() {
      await Promise.all([delivery.close(1000), clock.advance(1100, 100)]);
      dropped += delivery.status().dropped;
    }

    let delivery = await start();
    let poisoned = 0;
    for (const one of events) {
      if ('scrape' in one) {
        const samples = Array.from({ length: one.size }, (_, index) =>
          sample(`${one.scrape}.${index}`, ++made, one.isPoison ? { poison: 'yes' } : {}),
        );
        poisoned += one.isPoison ? one.size : 0;
        delivery.accept('t', scrape(samples, Date.now() + skew, { instance: `t${one.scrape}` }));
      }
      if ('wait' in one) await clock.advance(one.wait, 100);
      if ('mood' in one) [backEnd, refusable] = [one, refusable || one.mood === 'failure'];
      if ('step' in one) skew += one.step;
      if ('restart' in one) delivery = await stop().then(start);
      if ('reload' in one) delivery.replace(setup(one.concurrency));
      if ('reload' in one && one.reload !== disk) await delivery.moveTo(disks[(disk = one.reload)].open());
    }
    backEnd = { mood: '', delay: 0 };
    for (let waits = 0; waits < 300 && delivery.status().queued > 0; waits++) await clock.advance(1000, 500);
    await stop();

    for (const values of arrived.values())
      assert.deepEqual(
        values,
        [...new Set(values)].sort((a, b) => a - b),
      );
    assert.deepEqual(
      [[...arrived.values()].flat().length + dropped, disks[0].files.size + disks[1].files.size],
      [made, 0],
    );
    if (!refusable) assert.equal(dropped, poisoned);
    assert.equal(
      dropped > 0,
      log.lines.some((line) => /will not be sent again: \w|queue is full/.test(line)),
    );
    return new Set([...arrived.values()].flat());
  };
}

test('every point arrives once and in order, or is counted as dropped for a stated reason', async (t) => {
  const simulate = simulator(t);
  const property = fc.asyncProperty(
    fc.array(event, { minLength: 20, maxLength: 60 }),
    fc.constantFrom(64, 64, 0.0005),
    async (events, maxMegabytes) => void (await simulate(events, maxMegabytes)),
  );
  await fc.assert(property, { seed: 12, numRuns: 60 });
});

test('the patient retry policy never drops a point that the strict policy delivers', async (t) => {
  const simulate = simulator(t);
  // The two policies send at different moments, so a period in which everything is rejected would hit different points.
  const events = fc.array(
    fc.oneof({ weight: 8, arbitrary: event }, fc.constant({ wait: 30_000 })).filter(({ mood }) => mood !== 'failure'),
    { minLength: 15, maxLength: 25 },
  );
  const property = fc.asyncProperty(events, async (all) => {
    const [patient, strict] = [await simulate(all, 64), await simulate(all, 64, false)];
    assert.deepEqual(
      [...strict].filter((value) => !patient.has(value)),
      [],
    );
  });
  await fc.assert(property, { seed: 13, numRuns: 25 });
});
