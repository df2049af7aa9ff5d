import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { contentsOf } from '../../src/exporters/prometheus/contents.ts';
import { renderPage } from '../../src/exporters/prometheus/page.ts';
import { Puller } from '../../src/exporters/prometheus/puller.ts';
import type { Response } from '../../src/http/exchange.ts';
import { root, scratchFile } from '../support/files.ts';
import { openOutput } from '../support/outputs.ts';
import { launch, monitorOf, runAgent, until } from '../support/processes.ts';
import { sample, scrape } from '../support/scrapes.ts';
import { freePort, serve, servePayload, serveSink } from '../support/servers.ts';
import { startOtlpPrometheus, startPrometheus } from './real.ts';

const counter = { JSONPath: 'n', type: 'cumulative' };

test('requests in parallel through a slow and failing proxy give Prometheus every point, in order', async (t) => {
  const { endpoint, query } = await startOtlpPrometheus(t);
  let [inFlight, most] = [0, 0];
  const proxy = await serveSink(t, async ({ body }) => {
    const number = proxy.requests.length;
    most = Math.max(most, ++inFlight);
    await sleep((number * 137) % 400);
    const request = { method: 'POST', headers: { 'content-type': 'application/x-protobuf' }, body };
    const answer = number % 9 === 0 ? new Response('', { status: 401 }) : await fetch(endpoint, request);
    inFlight--;
    return {
      status: answer.status,
      headers: { 'content-type': answer.headers.get('content-type') ?? 'text/plain' },
      body: await answer.text(),
    };
  });
  const { deliver, status } = await openOutput(t, { type: 'otlp', endpoint: proxy.url });
  const began = Date.now() - 60_000;
  const series = Array.from({ length: 200 }, (_, index) => sample('n', 0, { index: `${index}` }).series);
  // As with real targets, the scrapes of a target share their source, so the queue counts their series only once.
  const sources = Array.from({ length: 300 }, (_, target) => scrape([], began, { instance: `t${target}` }).source);
  for (let round = 0; round < 5; round++) {
    const samples = series.map((one) => ({ series: one, value: round }));
    for (const source of sources) deliver({ ...scrape(samples, began + round * 1000), source });
  }
  await until(() => status().queued === 0, 120_000);
  assert.equal(status().dropped, 0);
  assert.equal((await query('sum(count_over_time(n[5m]))'))[0].value, 300_000);
  assert.ok(most > 2);

  deliver(scrape([{ series: series[0], value: 9 }], began + 500, { instance: 't0' }));
  assert.match(await until(() => status().dropped && status().lastError), /out of order/);
});

test('a steady counter has a steady rate behind /metrics, and goes stale with its target', async (t) => {
  const [service, port] = [await servePayload(t, () => ({ n: Date.now() / 10 })), await freePort()];
  runAgent(t, {
    intervalSeconds: 2,
    monitors: [monitorOf(service, { metrics: [counter] })],
    exporters: [{ type: 'prometheus', port }],
  });
  const query = await startPrometheus(t, port, '3s');
  const { values } = await until(
    async () => (await query('n_total[1m]')).find(({ values }) => values.length > 4),
    60_000,
  );
  const rates = values.slice(1).map(([time, value], index) => (value - values[index][1]) / (time - values[index][0]));
  assert.deepEqual(
    rates.filter((rate) => Math.abs(rate - 100) > 10),
    [],
  );
  service.close();
  await until(async () => (await query('n_total')).length === 0 && (await query('expvar_up'))[0].value === 0);
});

test('the alert rules pass their tests', async () => {
  const { code, stdout, stderr } = await launch('promtool', ['test', 'rules', join(root, 'test/interop/alerts.yml')])
    .ended;
  assert.equal(code, 0, stdout + stderr);
});

test('every series that the alert rules name arrives, pulled and pushed, and a down target keeps its serviceName', async (t) => {
  const [pushed, port] = [await startOtlpPrometheus(t), await freePort()];
  const monitors = [
    monitorOf(await servePayload(t, { m: [1, 2] }), {
      maxSamples: 1,
      metrics: [counter, { JSONPath: 'm', type: 'gauge' }],
    }),
    monitorOf({ port: await freePort() }, { serviceName: 'orders', instance: 'pod-1' }),
    { type: 'expvar', discoveryRule: 'has_port' },
  ];
  runAgent(t, {
    monitors,
    observers: [{ type: 'file', files: [scratchFile('[]')] }],
    exporters: [
      { type: 'prometheus', port },
      { type: 'otlp', endpoint: pushed.endpoint },
    ],
  });
  const names = new Set(readFileSync(join(root, 'deploy/alerts.yml'), 'utf8').match(/expvar_\w+/g));
  assert.equal(names.size, 8);
  for (const query of [pushed.query, await startPrometheus(t, port)]) {
    for (const name of names) await until(async () => (await query(name)).length > 0);
  }
  assert.equal((await pushed.query('expvar_up{job="orders", instance="pod-1"}'))[0].value, 0);
});

test('a target that is down for exactly one pull does not leave its counters stale', async (t) => {
  const began = Date.now() - 5000;
  const [puller, pulls] = [new Puller(), { count: 0 }];
  const up = scrape([sample('n', 7, {}, { type: 'cumulative' })], began, { intervalMillis: 60_000 });
  const { port } = await serve(t, (_, response) => {
    const scrapes = ++pulls.count === 3 ? [] : [pulls.count < 3 ? up : { ...up, time: began + 1000 }];
    response.end(renderPage(puller.pageFor(contentsOf(scrapes))).text);
  });
  const query = await startPrometheus(t, port);
  await until(() => pulls.count > 6);
  assert.deepEqual(
    (await query('n_total')).map(({ value }) => value),
    [7],
  );
});

test("a probe that overtakes the queue does not put the agent's own points out of order", async (t) => {
  const { endpoint, query } = await startOtlpPrometheus(t);
  let hasProbed = false;
  const proxy = await serveSink(t, async ({ body }) => {
    hasProbed ||= body.includes('expvar.exporter.probe');
    if (!hasProbed) return { status: 503 };
    const answer = await fetch(endpoint, {
      method: 'POST',
      headers: { 'content-type': 'application/x-protobuf' },
      body,
    });
    return { status: answer.status, body: answer.ok ? '' : await answer.text() };
  });
  const agent = runAgent(t, {
    monitors: [monitorOf(await servePayload(t, {}))],
    exporters: [{ type: 'otlp', endpoint: proxy.url }],
  });
  await until(
    async () => (await query('expvar_exporter_probe')).length > 0 && (await query('expvar_exporter_queued')).length > 0,
  );
  assert.doesNotMatch((await agent.stop()).stderr, /out of order/);
});
