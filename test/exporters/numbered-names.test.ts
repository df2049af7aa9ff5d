import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decode, encode } from '../../src/delivery/disk/format.ts';
import { documentOf, sampleGroupsOf } from '../../src/exporters/elasticsearch/documents.ts';
import { jsonExporter, pointsTaken } from '../support/otlp.ts';
import { monitorOf, reloadAgent, runAgent, until } from '../support/processes.ts';
import { pageOf } from '../support/prometheus.ts';
import { servePayload, serveSink } from '../support/servers.ts';
import { fedTarget } from '../support/targets.ts';

const gauges = (...paths) => paths.map((JSONPath) => ({ JSONPath, type: 'gauge' }));

/** Returns the names on /metrics with their values, once it has checked that Elasticsearch gets the same. */
function namesIn(scrape) {
  const lines = Array.from(pageOf([scrape]).text.matchAll(/^(a\w*)\S+ (\d+)/gm), ([, name, value]) => [
    name,
    Number(value),
  ]);
  const [stored] = decode(encode([scrape]), new Map());
  const fields = Object.entries(JSON.parse(documentOf(sampleGroupsOf(stored)[0])).metrics);
  assert.deepEqual(fields.filter(([name]) => name.startsWith('a')).sort(), lines);
  return Object.fromEntries(lines);
}

test('a metric keeps its name while another that would have the same name appears and vanishes', async (t) => {
  const { scrapeAsIs } = fedTarget(t, { metrics: gauges('**') });
  assert.deepEqual(namesIn(await scrapeAsIs({ a_b: 5 })), { a_b: 5 });
  assert.deepEqual(namesIn(await scrapeAsIs({ a: { b: 9 }, a_b: 5 })), { a_b: 5, a_b_2: 9 });
  assert.deepEqual(namesIn(await scrapeAsIs({ a: { b: 9 } })), { a_b_2: 9 });
});

test('a reload frees the names that it removed, and keeps the order of the others', async (t) => {
  const [service, sink] = [await servePayload(t, { a_b: 5 }), await serveSink(t)];
  const configWith = (...paths) => ({
    monitors: [monitorOf(service, { metrics: gauges(...paths) })],
    exporters: [jsonExporter(sink, { naming: 'prometheus' })],
  });
  const agent = runAgent(t, configWith('a_b', 'a.b'));
  async function nameOf(value) {
    const since = Date.now();
    // The point that ends a series under its old name has a flag, and repeats the last value.
    const live = () => pointsTaken(sink).filter(({ time, point }) => time > since && !point.flags);
    return (await until(() => live().find((point) => /^a/.test(point.name) && point.value === value))).name;
  }
  await nameOf(5);
  service.payload = { a: { b: 9 }, a_b: 5 };
  await nameOf(9);
  await reloadAgent(agent, { ...configWith('a_b', 'a.b'), globalDimensions: { env: 'prod' } });
  assert.deepEqual([await nameOf(5), await nameOf(9)], ['a_b', 'a_b_2']);
  await reloadAgent(agent, configWith('a.b'));
  assert.equal(await nameOf(9), 'a_b');
});

test('two monitors of one address do not give two metrics one name, in either order', async (t) => {
  for (const paths of [
    ['a_b', 'a.b'],
    ['a.b', 'a_b'],
  ]) {
    const [service, sink] = [await servePayload(t, { a: { b: 9 }, a_b: 5 }), await serveSink(t)];
    const monitors = paths.map((path) => monitorOf(service, { metrics: gauges(path) }));
    runAgent(t, { monitors, exporters: [jsonExporter(sink, { naming: 'prometheus' })] });
    const own = () => pointsTaken(sink).flatMap(({ name, value }) => (name.startsWith('a') ? `${name} ${value}` : []));
    await until(() => own().length >= 4);
    assert.deepEqual(new Set(own()), new Set(['a_b 9', 'a_b_2 5']));
  }
});
