import assert from 'node:assert/strict';
import { test } from 'node:test';
import { jsonExporter, pointsTaken } from '../support/otlp.ts';
import { runAgent, statusOf, until } from '../support/processes.ts';
import { freePort, serveSink } from '../support/servers.ts';
import { startService } from './real.ts';

test('the host observer finds a Go service that starts later, and forgets it when it exits', async (t) => {
  const [sink, port] = [await serveSink(t), await freePort()];
  const agent = runAgent(t, {
    observers: [{ type: 'host', pollIntervalSeconds: 0.1 }],
    monitors: [
      {
        type: 'expvar',
        discoveryRule: `name == "orders" && command =~ "-listen 127.0.0.1:${port} " && port == ${port} && !is_ipv6`,
        extraDimensionsFromEndpoint: { command: 'command' },
      },
    ],
    exporters: [jsonExporter(sink)],
  });
  const get = await statusOf(agent);
  await until(async () => (await get('/debug/vars/observers'))[0].endpoints.some((one) => one.port === sink.port));
  assert.deepEqual(await get('/debug/vars/targets'), []);

  const service = await startService(t, { port, args: ['-token', 'hunter2'] });
  const { dimensions } = await until(() => pointsTaken(sink, 'memstats.heap_alloc')[0]);
  const { pid, spawnfile } = service.child;
  assert.deepEqual(dimensions, { application_name: 'orders', host: 'web-1', pid: `${pid}`, command: spawnfile });
  assert.doesNotMatch(JSON.stringify(await get('/debug/vars/all')) + agent.stderr, /hunter2/);

  await service.stop();
  await until(async () => (await get('/debug/vars/targets')).length === 0);
});
