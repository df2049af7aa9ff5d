import assert from 'node:assert/strict';
import { test } from 'node:test';
import { cli, monitorOf, runAgent, statusOf, until } from '../support/processes.ts';
import { freePort, serve, servePayload } from '../support/servers.ts';

const exporters = [{ type: 'console' }];

test('status shows a misspelt rule beside its target, and the tables of check --probe below', async (t) => {
  const payload = { hits: { a: 1, b: 2 }, 'uptime\x1b': 5 };
  const metrics = [
    { JSONPath: 'hits.*', type: 'gauge' },
    { JSONPath: 'uptme', type: 'gauge' },
  ];
  const agent = runAgent(t, { exporters, monitors: [monitorOf(await servePayload(t, payload), { metrics })] });
  const status = await statusOf(agent);
  await until(async () => (await status('/debug/vars/targets'))[0].state === 'up');
  const { stdout } = await cli(['status', status.url]);
  assert.match(stdout, /LAST ERROR +ADVICE\n.* up .*! uptme: the payload has no key "uptme". Nearest: "uptime\\u001b"/);
  const tablesIn = (text) => text.slice(text.indexOf('RULE  '));
  assert.match(tablesIn(stdout), /hits\.\* +2 +2 +hits.a = 1[^]*NO RULE TAKES/);
  assert.equal(tablesIn(stdout), tablesIn((await cli(['check', '--probe', agent.file])).stdout));
});

test('status shows a replica separately when its cumulative keeps falling', async (t) => {
  let level = 1000;
  const payloads = [() => 1, () => 2, () => 3, () => level--].map((n) => () => ({ memstats: { Mallocs: 1 }, n: n() }));
  const services = await Promise.all(payloads.map((payload) => servePayload(t, payload)));
  const metrics = [{ JSONPath: 'n', type: 'cumulative' }];
  const agent = runAgent(t, { exporters, monitors: services.map((service) => monitorOf(service, { metrics })) });
  const status = await statusOf(agent);
  await until(() => /keeps falling/.test(agent.stderr));
  const [problems, targets, , falling, others] = (await cli(['status', status.url])).stdout.split('\n\n');
  assert.match(problems, /^PROBLEMS\ntarget .*keeps falling/);
  assert.equal(targets.match(/! n: n keeps falling/g).length, 1);
  assert.ok(falling.startsWith(services[3].url));
  assert.match(falling, /! n keeps falling .* use type: gauge/);
  assert.match(others, /2 more with the same rules and keys\n/);
  assert.doesNotMatch(others, /falling/);
});

test('status works with an agent that has no /rules', async (t) => {
  const agent = await serve(t, ({ url }, response) => response.writeHead(url === '/rules' ? 404 : 200).end('[]'));
  const { code, stdout } = await cli(['status', agent.url]);
  assert.equal(code, 0);
  assert.match(stdout, /^TARGET[^]*EXPORTER/);
});

test("a monitor's name is in the log and in status", async (t) => {
  const agent = runAgent(t, { monitors: [monitorOf({ port: await freePort() }, { name: 'shop' })], exporters });
  await until(() => /ERROR shop \(http:.*\): is down/.test(agent.stderr));
  const { stdout } = await cli(['status', String((await statusOf(agent)).port)]);
  assert.match(stdout, /^shop \(http:\S+\) +down/m);
});
