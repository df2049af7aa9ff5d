import assert from 'node:assert/strict';
import { test } from 'node:test';
import { OTLPMetricExporter } from '@opentelemetry/exporter-metrics-otlp-http';
import { MeterProvider, PeriodicExportingMetricReader } from '@opentelemetry/sdk-metrics';
import * as library from 'expvar-monitor';
import { payload } from './support/files.ts';
import { jsonExporter, pointsTaken } from './support/otlp.ts';
import { monitorOf, quickConfig, until } from './support/processes.ts';
import { servePayload, serveSink } from './support/servers.ts';

test('the module has exactly the documented exports', () => {
  assert.deepEqual(Object.keys(library), ['createAgent', 'createProducer']);
});

test("the producer feeds a user's own MeterProvider", async (t) => {
  const { port } = await servePayload(t, payload('go-service.json'));
  const sink = await serveSink(t);
  const reader = new PeriodicExportingMetricReader({
    exporter: new OTLPMetricExporter({ url: sink.url }),
    metricProducers: [library.createProducer({ host: '127.0.0.1', port })],
  });
  await new MeterProvider({ readers: [reader] }).shutdown();
  const [{ value, dimensions }] = pointsTaken(sink, 'memstats.heap_alloc');
  assert.deepEqual([value, dimensions], [173360, { application_name: 'orders' }]);
});

test('an agent starts, flushes when it stops, and can start again', async (t) => {
  const service = await servePayload(t, payload('go-service.json'));
  const sink = await serveSink(t);
  const agent = library.createAgent(quickConfig({ monitors: [monitorOf(service)], exporters: [jsonExporter(sink)] }));
  t.after(() => agent.stop());
  for (const scrapes of [3, 6]) {
    await agent.start();
    await until(() => service.requests.length >= scrapes);
    await agent.stop();
    // Each stop may cancel one scrape in flight.
    assert.ok(pointsTaken(sink, 'memstats.sys').length >= scrapes - scrapes / 3);
  }
});

test('an invalid config throws with every problem', () => {
  assert.throws(
    () => library.createAgent({ monitors: [{ type: 'expvar', port: 0 }] }),
    /monitors\[0\].port: "0".*\n.*host: is missing/,
  );
});
