import assert from 'node:assert/strict';
import { dirname } from 'node:path';
import { test } from 'node:test';
import { scratchFile } from '../support/files.ts';
import { cli } from '../support/commands.ts';
import { monitorOf, startCli, until } from '../support/processes.ts';
import { servePayload } from '../support/servers.ts';

const HINT = /publishes more than memstats, such as hits\.a\..*expvar-monitor init/;
const payload = { memstats: { HeapAlloc: 1 }, hits: { a: 1 } };

test('scrape with only a target points to init', async (t) => {
  const { url } = await servePayload(t, payload);
  assert.match((await cli(['scrape', url])).stderr, HINT);
});

test('run with only a target points to init', async (t) => {
  const agent = startCli(t, ['run', (await servePayload(t, payload)).url, '--exporter', 'console']);
  assert.ok(await until(() => HINT.test(agent.stderr)));
});

test('if there is an agent.yml that was not read, the hint is to add -c', async (t) => {
  const [{ url }, cwd] = [await servePayload(t, payload), dirname(scratchFile('', 'agent.yml'))];
  assert.match((await cli(['scrape', url], { cwd })).stderr, /add -c agent.yml\n$/);
});

test('there is no hint with a config, or for a service that has only memstats', async (t) => {
  const [service, plain] = [await servePayload(t, payload), await servePayload(t, { memstats: payload.memstats })];
  const config = scratchFile({ monitors: [monitorOf(service)] });
  assert.equal((await cli(['scrape', '-c', config, service.url])).stderr, '');
  assert.equal((await cli(['scrape', plain.url])).stderr, '');
});
