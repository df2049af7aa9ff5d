import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { jsonExporter, pointsTaken } from '../support/otlp.ts';
import { monitorOf, reloadAgent, runAgent, until } from '../support/processes.ts';
import { serve, servePayload, serveSink } from '../support/servers.ts';

test('when two monitors of a target produce the same series, only the first in the config exports it', async (t) => {
  let allocated = 5e12;
  // The first monitor is the slower one, so the second would get there first.
  const service = await serve(t, async ({ headers }, response) => {
    const body = JSON.stringify({ memstats: { TotalAlloc: (allocated += 1000) }, who: headers.who ? 1 : 2, b: 2 });
    await sleep(headers.who ? 50 : 0);
    response.end(body);
  });
  const [both, onlySecond] = [await serveSink(t), await serveSink(t)];
  const gauges = (...paths) => paths.map((JSONPath) => ({ JSONPath, type: 'gauge' }));
  const agent = runAgent(t, {
    monitors: [
      monitorOf(service, { metrics: gauges('who'), headers: { who: 'first' }, exporters: ['both'] }),
      monitorOf(service, { metrics: gauges('who', 'b') }),
    ],
    exporters: [
      jsonExporter(both, { name: 'both', temporality: 'delta' }),
      jsonExporter(onlySecond, { name: 'second' }),
    ],
  });
  await until(() => pointsTaken(both, 'b').length > 3);
  const { stderr } = await agent.stop();

  const valuesOf = (sink, name) => pointsTaken(sink, name).map(({ value }) => value);
  assert.deepEqual(new Set(valuesOf(both, 'who')), new Set([1]));
  assert.deepEqual(new Set(valuesOf(onlySecond, 'who')), new Set([2]));
  const gained = valuesOf(both, 'memstats.total_alloc').reduce((a, b) => a + b);
  assert.ok(gained > 0 && gained < allocated - 5e12);
  assert.equal(
    stderr.match(/exporter both: two monitors of .* Only the first monitor in the config exports them/g).length,
    1,
  );
  assert.doesNotMatch(stderr, /exporter second: two monitors/);
});

for (const [change, scale, starts] of [
  ['keeps its start time', 1, 1],
  ['gets an unknown start time if the other monitor has another rule for it', 2, 2],
]) {
  test(`a count that another monitor takes over ${change}`, async (t) => {
    let n = 1e6;
    const [service, sink] = [await servePayload(t, () => ({ n: n++ })), await serveSink(t)];
    const rule = { JSONPath: 'n', type: 'cumulative', scale: 1 };
    const first = monitorOf(service, { name: 'first', metrics: [rule] });
    const second = monitorOf(service, { name: 'second', metrics: [{ ...rule, scale }] });
    const configWith = (...monitors) => ({ monitors, exporters: [jsonExporter(sink)] });
    const agent = runAgent(t, configWith(first, second));
    const points = () => pointsTaken(sink, 'n');
    await until(() => points().length > 2);
    await reloadAgent(agent, configWith(second));
    const reloadedAt = Date.now();
    await until(() => points().filter(({ time }) => time > reloadedAt).length > 2);

    const all = new Set(points().map(({ start }) => start));
    assert.equal(all.size, starts);
    for (const start of all) assert.equal(points().find((point) => point.start === start).time, start);
  });
}
