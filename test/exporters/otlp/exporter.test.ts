import assert from 'node:assert/strict';
import { hostname } from 'node:os';
import { test } from 'node:test';
import { exporterOptions } from '../../../src/exporters/list.ts';
import { withEnvironment } from '../../../src/exporters/otlp/environment.ts';
import { payload } from '../../support/files.ts';
import { jsonExporter, pointsOf, pointsTaken } from '../../support/otlp.ts';
import { monitorOf, runAgent, startCli, until } from '../../support/processes.ts';
import { freePort, serve, servePayload, serveSink, tlsFile } from '../../support/servers.ts';

test('each target is a resource, many targets share a request, and a bad target affects no other', async (t) => {
  const orders = await servePayload(t, payload('go-service.json'));
  const huge = await servePayload(t, '{"memstats":{"Sys":18446744073709551615}}');
  const hung = await serve(t, () => {});
  const down = { port: await freePort() };
  const sink = await serveSink(t);
  const agent = runAgent(t, {
    monitors: [
      monitorOf(hung, { intervalSeconds: 600, timeoutSeconds: 600 }),
      ...[down, orders, huge].map((service) => monitorOf(service)),
    ],
    exporters: [jsonExporter(sink, { headers: { 'X-Team': 'a' } })],
  });
  await until(() => pointsTaken(sink, 'memstats.num_gc').length > 2);
  assert.equal((await agent.stop()).code, 0);

  const { url, headers } = sink.taken[0];
  assert.deepEqual(
    [url, headers['content-type'], headers['content-encoding'], headers['x-team']],
    ['/v1/metrics', 'application/json', 'gzip', 'a'],
  );
  const instances = ({ body }) =>
    new Set(pointsOf(JSON.parse(body)).map(({ resource }) => resource['service.instance.id']));
  assert.ok(sink.taken.some((request) => instances(request).size >= 3));

  const at = ({ port }, name) =>
    pointsTaken(sink, name).filter(({ resource }) => resource['service.instance.id'] === `127.0.0.1:${port}`);
  const [first, second] = at(orders, 'memstats.total_alloc');
  assert.equal(first.resource['service.name'], 'orders');
  assert.deepEqual(first.dimensions, { application_name: 'orders', host: 'web-1' });
  assert.deepEqual(
    [first.kind, first.monotonic, first.temporality, first.unit, first.isInteger, first.value],
    ['sum', true, 2, 'By', true, 2045418584],
  );
  assert.deepEqual([first.start, second.start], [first.time, first.time]);
  assert.equal(at(orders, 'memstats.gccpu_fraction')[0].isInteger, false);
  assert.equal(at(huge, 'memstats.sys')[0].value, 2 ** 64);
  assert.equal(at(down, 'expvar.up')[0].value, 0);
});

test('`run TARGET` needs no file, and follows the OTEL variables over TLS', async (t) => {
  const service = await servePayload(t, payload('go-service.json'));
  const sink = await serveSink(t, undefined, { tls: { requestCert: true } });
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: `${sink.url}/base`,
    OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
    OTEL_EXPORTER_OTLP_HEADERS: 'authorization=Bearer%20abc=',
    OTEL_EXPORTER_OTLP_COMPRESSION: 'none',
    OTEL_EXPORTER_OTLP_CERTIFICATE: tlsFile('ca'),
    OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE: tlsFile('client'),
    OTEL_EXPORTER_OTLP_CLIENT_KEY: tlsFile('client-key'),
    OTEL_SERVICE_NAME: 'shop',
    OTEL_RESOURCE_ATTRIBUTES: 'service.name=other,team=a%2Cb',
  };
  const agent = startCli(t, ['run', `127.0.0.1:${service.port}`], { env });
  const [{ resource }] = await until(
    () => pointsTaken(sink, 'memstats.sys').length && pointsTaken(sink, 'memstats.sys'),
  );
  assert.equal((await agent.stop('SIGINT')).code, 0);

  assert.deepEqual(resource, {
    'service.name': 'shop',
    'host.name': hostname(),
    team: 'a,b',
    'service.instance.id': `127.0.0.1:${service.port}`,
  });
  const { url, headers } = sink.taken[0];
  assert.deepEqual(
    [url, headers.authorization, headers['content-encoding']],
    ['/base/v1/metrics', 'Bearer abc=', undefined],
  );
});

function resolve(options, variables, more) {
  const env = Object.fromEntries(
    Object.entries(variables).map(([name, value]) => [`OTEL_EXPORTER_OTLP_${name}`, value]),
  );
  return withEnvironment(exporterOptions.parse({ type: 'otlp', ...options }), {
    env,
    isOnlyOne: true,
    warn() {},
    ...more,
  });
}

test('an API key from the environment goes only to the exporter that it is meant for', () => {
  const variables = { ENDPOINT: 'https://vendor', HEADERS: 'key=k' };
  const gets = (options, isOnlyOne) => 'key' in resolve(options, variables, { isOnlyOne }).headers;
  const elsewhere = { endpoint: 'https://other' };
  assert.deepEqual(
    [gets(elsewhere, true), gets({}, false), gets({ endpoint: 'https://vendor/v1/metrics' }, false)],
    [true, true, true],
  );
  assert.equal(gets(elsewhere, false), false);
  for (const own of [
    { bearerToken: 't' },
    { username: 'u' },
    { headers: { 'Api-Key': 't' } },
    { endpoint: 'https://u:p@vendor' },
  ]) {
    assert.equal(gets(own, true), false);
  }
});

test('the config overrides the metrics variables, which override the generic variables', () => {
  const both = { ENDPOINT: 'http://generic', METRICS_ENDPOINT: 'http://metrics' };
  assert.equal(resolve({}, {}).endpoint, 'http://localhost:4318/v1/metrics');
  assert.equal(resolve({}, both).endpoint, 'http://metrics');
  assert.equal(resolve({}, { ...both, METRICS_ENDPOINT: '' }).endpoint, 'http://generic/v1/metrics');
  assert.equal(resolve({ endpoint: 'http://file/otlp' }, both).endpoint, 'http://file/otlp');
  assert.equal(resolve({}, { TIMEOUT: '2500' }).timeoutSeconds, 2.5);
  assert.deepEqual(resolve({ headers: { a: 'file' } }, { HEADERS: 'a=env, b=env' }).headers, { a: 'file', b: 'env' });
  assert.equal(resolve({}, { PROTOCOL: 'grpc' }).endpoint, 'http://localhost:4317');
  assert.equal(resolve({}, { PROTOCOL: 'grpc', ENDPOINT: 'a:1', INSECURE: 'true' }).endpoint, 'http://a:1');
  assert.equal(resolve({ endpoint: 'http://a:4318' }, { PROTOCOL: 'grpc' }).protocol, undefined);
  assert.equal(resolve({}, { TIMEOUT: '0' }).timeoutSeconds, 86_400);
});

test('an unknown value in a variable is ignored with a warning', () => {
  const warnings = [];
  const variables = { PROTOCOL: 'udp', COMPRESSION: 'zstd', TIMEOUT: '5s', METRICS_TEMPORALITY_PREFERENCE: 'both' };
  assert.deepEqual(resolve({}, variables, { warn: (message) => warnings.push(message) }), resolve({}, {}));
  assert.deepEqual(
    warnings.map((message) => /^ignores OTEL_\w+: "(\w+)" is not/.exec(message)?.[1]),
    ['udp', 'zstd', 'both', '5s'],
  );
});

test("gRPC's own forms of an endpoint are read", () => {
  const grpc = (ENDPOINT, more) => resolve({}, { PROTOCOL: 'grpc', ENDPOINT, ...more });
  assert.equal(grpc('dns:///collector:4317').endpoint, 'https://collector:4317');
  assert.equal(grpc('dns:collector:4317', { INSECURE: 'true' }).endpoint, 'http://collector:4317');
  assert.equal(grpc('dns:4317').endpoint, 'https://dns:4317');
  assert.equal(grpc('unix:///run/otel.sock').socketPath, '/run/otel.sock');
  assert.equal(grpc('unix:/run/otel.sock').socketPath, '/run/otel.sock');
});

test('the headers of an endpoint that is ignored do not go to localhost', () => {
  const { endpoint, headers } = resolve({}, { ENDPOINT: 'xds:///collector', HEADERS: 'api-key=secret' });
  assert.equal(endpoint, 'http://localhost:4318/v1/metrics');
  assert.deepEqual(headers, {});
});

test("with several exporters, the environment's headers go to the exporter whose endpoint matches, even if it is written differently", () => {
  const variables = { ENDPOINT: 'dns:///collector:4317', HEADERS: 'team=a' };
  const { headers } = resolve({ protocol: 'grpc', endpoint: 'https://collector:4317' }, variables, {
    isOnlyOne: false,
  });
  assert.deepEqual(headers, { team: 'a' });
});

test('an invalid variable for metrics does not hide the general one', () => {
  assert.equal(resolve({}, { METRICS_PROTOCOL: 'smoke', PROTOCOL: 'http/json' }).protocol, 'http/json');
});
