import assert from 'node:assert/strict';
import { test } from 'node:test';
import { load } from 'js-yaml';
import { fixture, scratchFile } from '../../support/files.ts';
import { cli } from '../../support/commands.ts';
import { jsonLines } from '../../support/processes.ts';

const cwd = fixture('convert');
const env = { ORDERS_PASSWORD: 'secret', ZONE: 'eu' };

test("Datadog's rules give its names and tags", async () => {
  const input = JSON.stringify({
    cmdline: ['orders'],
    memstats: { HeapAlloc: 1, PauseTotalNs: 2, StackSys: 3 },
    'dogstatsd-udp': { PacketReadingErrors: '4' },
    routes: { get_a: { Count: 5 }, forget_b: { Count: 6 } },
    queues: [{ HTTP2Conns: 7 }],
  });
  const { stdout } = await cli(['scrape', '-c', 'datadog.agent.yml', '-', '--format', 'json'], { cwd, env, input });
  const samples = jsonLines(stdout).filter(({ metric }) => !/^expvar\.|gc_pause$/.test(metric));
  assert.deepEqual(
    samples.map(({ metric, value, dimensions }) => [metric, value, dimensions.path]),
    [
      ['orders_app.memstats.heap_alloc', 1, undefined],
      ['orders_app.memstats.pause_total_ns', 2, undefined],
      ['go.gc.pause', 2, 'memstats.PauseTotalNs'],
      ['orders_app.dogstatsd_udp.packet_reading_errors', 4, undefined],
      ['orders.requests', 5, 'routes.get_a.Count'],
      ['orders_app.queues.0.http2_conns', 7, undefined],
    ],
  );
  const tags = {
    service: 'shop',
    env: 'prod',
    zone: 'eu',
    canary: 'true',
    expvar_url: 'http://localhost:8080/debug/vars',
  };
  assert.deepEqual({ ...samples[0].dimensions, host: undefined }, { ...tags, host: undefined });
});

/** Converts one instance, and scrapes the payload with the result. */
async function converted(instance, payload = {}) {
  const instances = [{ expvar_url: 'http://localhost:1', namespace: 'app', ...instance }];
  const { code, stdout, stderr: notes } = await cli(['convert', scratchFile({ instances })]);
  assert.equal(code, 0, notes);
  const input = JSON.stringify(payload);
  const scrape = await cli(['scrape', '-c', scratchFile(stdout), '-', '--format', 'json'], { input });
  const samples = jsonLines(scrape.stdout).filter(({ metric }) => !/^expvar\.|gc_pause$/.test(metric));
  const names = samples.map(({ metric }) => metric);
  return { monitor: load(stdout).monitors[0], notes, samples, names, log: scrape.stderr };
}

test('a path passes over arrays, as it does in Datadog', async () => {
  const metrics = [{ path: 'queue/.*' }, { path: 'pools/Open' }, { path: 'pools/0/Idle' }];
  const { names } = await converted({ metrics }, { queue: { depth: 3, recent: [5] }, pools: [{ Open: 4, Idle: 1 }] });
  assert.deepEqual(names, ['app.queue.depth', 'app.pools.0.idle']);
});

test('hits|misses takes the keys that start with hits, as it does in Datadog', async () => {
  const payload = { hits: 1, hits_failed: 2, misses: 3, near_misses: 4 };
  const { names } = await converted({ metrics: [{ path: 'hits|misses' }] }, payload);
  assert.deepEqual(names, ['app.hits', 'app.hits_failed', 'app.misses']);
});

test('TotalAlloc is also sent as a count', async () => {
  const { names } = await converted({}, { memstats: { TotalAlloc: 9 } });
  assert.deepEqual(names, ['app.memstats.total_alloc', 'app.memstats.total_alloc.count']);
});

for (const name of ['application_name', 'host', 'path']) {
  test(`a tag named ${name} is kept, on an instance or on a metric`, async () => {
    const [tags, payload] = [[`${name}:shop`], { cmdline: ['orders'], hits: 4 }];
    for (const instance of [{ tags, metrics: [{ path: 'hits' }] }, { metrics: [{ path: 'hits', tags }] }])
      assert.equal((await converted(instance, payload)).samples[0].dimensions[name], 'shop');
  });
}

test("a metric's tag that the instance also has gets a numbered name and a note", async () => {
  const instance = { tags: ['role:api'], metrics: [{ path: 'hits', tags: ['role:reader'] }] };
  const { samples, notes } = await converted(instance, { hits: 4 });
  assert.equal(samples[0].dimensions.role, 'api');
  assert.equal(samples[0].dimensions.role_2, 'reader');
  assert.match(notes, /It is now role_2:reader/);
});

test('a secret in expvar_url reaches no dimension, note or log', async () => {
  const instance = { expvar_url: 'http://me:SECRET@localhost:1/vars?token=SECRET#SECRET', metrics: [{ path: 'hits' }] };
  const { monitor, samples, notes, log } = await converted(instance, { hits: 4 });
  assert.equal(monitor.path, '/vars?token=SECRET');
  assert.equal(samples[0].dimensions.expvar_url, 'http://localhost:1/vars');
  assert.doesNotMatch(JSON.stringify([samples, notes, log]), /SECRET/);
});

test("a secret in a path's parameter or in a tag's URL reaches no dimension or note", async () => {
  const tags = ['url:http://me:SECRET@a/', 'url:http://me:SECRET@b/'];
  const instance = { expvar_url: 'http://localhost:1/vars;id=SECRET', tags, metrics: [{ path: 'hits' }] };
  const { samples, notes } = await converted(instance, { hits: 4 });
  assert.equal(samples[0].dimensions.url, 'http://a/');
  assert.doesNotMatch(JSON.stringify([samples, notes]), /SECRET/);
});

test("an alias that is one of the agent's own metrics gets a note", async () => {
  assert.match((await converted({ metrics: [{ path: 'up', alias: 'expvar.up' }] })).notes, /Choose another alias/);
});

test('a certificate is verified when there is an authority, and a bare https URL gets a note', async () => {
  const tls = async (options) => {
    const instances = [{ expvar_url: 'https://localhost:1', ...options }];
    const { stdout, stderr } = await cli(['convert', scratchFile({ instances })]);
    return { skipVerify: load(stdout).monitors[0].skipVerify, isNoted: stderr.includes('Datadog did not verify') };
  };
  assert.deepEqual(await tls({ tls_verify: false, tls_ca_cert: 'ca.pem' }), { skipVerify: undefined, isNoted: false });
  assert.deepEqual(await tls({ tls_verify: false }), { skipVerify: true, isNoted: false });
  assert.deepEqual(await tls({}), { skipVerify: undefined, isNoted: true });
});

test('the log says when it stops warning of keys that share a name', async () => {
  const keys = Array.from({ length: 103 }, (_, index) => [`Key${index}`, `key${index}`]).flat();
  const { log } = await converted({ metrics: [{ path: '.*' }] }, Object.fromEntries(keys.map((key) => [key, 1])));
  assert.match(log, /has had 100 warnings, and further ones may not be logged/);
});
