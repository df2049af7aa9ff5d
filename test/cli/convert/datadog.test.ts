import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fixture } from '../../support/files.ts';
import { cli, jsonLines } from '../../support/processes.ts';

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
