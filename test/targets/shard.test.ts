import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ownerOf } from '../../src/targets/shard.ts';
import { scratchFile } from '../support/files.ts';
import { monitorOf, runAgent, statusOf, until } from '../support/processes.ts';
import { servePayload, serveSink } from '../support/servers.ts';

const instances = Array.from({ length: 6000 }, (_, index) => `10.0.${index >> 8}.${index & 255}:8080`);

test('an added shard takes about its share of the targets, and no other target moves', () => {
  for (const count of [1, 2, 3, 7]) {
    const moved = instances.filter((instance) => ownerOf(instance, count) !== ownerOf(instance, count + 1));
    assert.ok(moved.every((instance) => ownerOf(instance, count + 1) === count));
    assert.ok(Math.abs((moved.length * (count + 1)) / instances.length - 1) < 0.1, `${count}: ${moved.length}`);
  }
});

test('the shard that owns a target never changes between releases', () => {
  assert.deepEqual(
    instances.slice(0, 12).map((instance) => ownerOf(instance, 5)),
    [4, 4, 0, 0, 4, 3, 4, 3, 1, 4, 3, 4],
  );
});

test('three agents scrape 300 targets, each exactly once', async (t) => {
  const services = await Promise.all(Array.from({ length: 300 }, () => servePayload(t, {})));
  const file = scratchFile([{ targets: services.slice(150).map(({ port }) => `127.0.0.1:${port}`) }], 'targets.json');
  const config = {
    intervalSeconds: 2,
    observers: [{ type: 'file', files: [file] }],
    monitors: [
      ...services.slice(0, 150).map((service) => monitorOf(service)),
      { type: 'expvar', discoveryRule: 'true' },
    ].map((monitor) => ({ ...monitor, headers: { shard: '${HOSTNAME}' } })),
    exporters: [{ type: 'otlp', endpoint: (await serveSink(t)).url }],
  };
  const agents = ['0/3', '1/3', 'auto/3'].map((shard, index) =>
    runAgent(t, config, { args: ['--shard', shard], env: { HOSTNAME: `agent-${index}` } }),
  );
  await until(() => services.every(({ requests }) => requests.length >= 2));
  for (const { requests } of services) assert.equal(new Set(requests.map(({ headers }) => headers.shard)).size, 1);
  const shares = await Promise.all(
    agents.map(async (agent) => (await (await statusOf(agent))('/debug/vars/targets')).length),
  );
  assert.equal(shares[0] + shares[1] + shares[2], 300);
  assert.ok(Math.min(...shares) > 50, `${shares}`);
});
