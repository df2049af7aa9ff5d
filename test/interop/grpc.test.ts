import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openOutput } from '../support/outputs.ts';
import { monitorOf, runAgent, until } from '../support/processes.ts';
import { sample, scrape } from '../support/scrapes.ts';
import { servePayload, tlsFile } from '../support/servers.ts';
import { startCollector } from './real.ts';

const metrics = [
  { JSONPath: 'n', type: 'cumulative' },
  { JSONPath: 'h', type: 'histogram', buckets: 'cumulative' },
];

test('deltas reach a Collector over gRPC with mutual TLS, as the environment says', async (t) => {
  const tls = { cert_file: tlsFile('server'), key_file: tlsFile('server-key'), client_ca_file: tlsFile('ca') };
  const collector = await startCollector(t, undefined, { tls });
  const readings = [100, 110, 130, 5, 9];
  const service = await servePayload(t, (n = readings.shift() ?? 9) => ({ n, h: { 1: n, '+Inf': 2 * n, sum: n } }));
  const env = {
    OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc',
    OTEL_EXPORTER_OTLP_ENDPOINT: `localhost:${collector.grpcPort}`,
    OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE: 'Delta',
    OTEL_EXPORTER_OTLP_CERTIFICATE: tlsFile('ca'),
    OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE: tlsFile('client'),
    OTEL_EXPORTER_OTLP_CLIENT_KEY: tlsFile('client-key'),
  };
  runAgent(t, { monitors: [monitorOf(service, { metrics })] }, { env });
  await until(() => collector.points('h').length > 4);
  const seen = (name) =>
    collector
      .points(name)
      .slice(0, 5)
      .map(({ value, temporality }) => temporality === 1 && value);
  assert.deepEqual(
    [seen('n'), seen('h')],
    [
      [10, 20, 5, 4, 0],
      [20, 40, 10, 8, 0],
    ],
  );

  const { put, status } = await openOutput(t, {
    type: 'otlp',
    protocol: 'grpc',
    endpoint: `https://localhost:${collector.grpcPort}`,
  });
  put(1);
  assert.match(await until(() => status().lastError), /certificate is not trusted/);
});

test("gRPC learns a Collector's message limit, survives its restart, and says when the port is an HTTP port", async (t) => {
  const first = await startCollector(t, undefined, { max_recv_msg_size_mib: 1 });
  const options = { type: 'otlp', protocol: 'grpc', endpoint: `http://127.0.0.1:${first.grpcPort}` };
  const { deliver, put, status } = await openOutput(t, options);
  deliver(scrape(Array.from({ length: 3000 }, (_, index) => sample('wide', 1, { id: `${index}`.padEnd(1000) }))));
  await until(() => first.points('wide').length === 3000);

  const wrong = await openOutput(t, { ...options, endpoint: first.url });
  wrong.put(1);
  assert.match(await until(() => wrong.status().lastError), /not gRPC/);

  await first.stop();
  put(7);
  await until(() => status().state === 'retrying');
  const second = await startCollector(t, undefined, { endpoint: `127.0.0.1:${first.grpcPort}` });
  await until(() => second.points('n')[0].value === 7);
  assert.equal(status().dropped, 0);
});
