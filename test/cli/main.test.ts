import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { test } from 'node:test';
import { parseTarget } from '../../src/commands/targets.ts';
import { payload, root, scratchDirectory, scratchFile } from '../support/files.ts';
import { background, cli, jsonLines, monitorOf, until } from '../support/processes.ts';
import { freePort, servePayload } from '../support/servers.ts';

test('--help and --version exit 0, and wrong usage exits 2', async () => {
  assert.match((await cli(['--help'])).stdout, /run.*check.*scrape/s);
  assert.equal((await cli(['--version'])).stdout.trim(), JSON.parse(readFileSync(`${root}/package.json`)).version);
  for (const args of [[], ['rn'], ['scrape', '--format', 'xml'], ['run', 'no-port'], ['scrape', '70000']]) {
    const { code, stderr } = await cli(args);
    assert.equal(code, 2, args.join(' '));
    assert.doesNotMatch(stderr, /\n\s+at /);
  }
});

test('a target is a URL, host:port or a port', () => {
  const type = 'expvar';
  assert.deepEqual(parseTarget('8080'), { type, host: 'localhost', port: 8080 });
  assert.deepEqual(parseTarget('[::1]:80/v'), { type, host: '[::1]', port: 80, path: '/v' });
  assert.deepEqual(parseTarget('https://u:p%40@a/v?x=1'), {
    type,
    host: 'a',
    port: 443,
    path: '/v?x=1',
    useHTTPS: true,
    username: 'u',
    password: 'p@',
  });
});

test('the file defaults to agent.yml, then agent.yaml', async () => {
  const cwd = dirname(scratchFile({ monitors: [monitorOf({ port: 1 })] }, 'agent.yaml'));
  assert.match((await cli(['check'], { cwd })).stdout, /^agent.yaml is valid: 1 monitor, exporting to otlp/);
  const missing = await cli(['check'], { cwd: scratchDirectory() });
  assert.deepEqual([missing.code, /no agent.yml or agent.yaml/.test(missing.stderr)], [1, true]);
});

test('scrape prints the good target and exits 1 for the bad one', async (t) => {
  const monitors = [
    monitorOf({ port: await freePort() }),
    monitorOf(await servePayload(t, payload('go-service.json'))),
  ];
  const { code, stdout } = await cli(['scrape', '-c', scratchFile({ monitors })]);
  assert.equal(code, 1);
  assert.match(stdout, /^memstats\.heap_alloc +gauge +173360 +application_name=orders host=/m);
});

test("scrape uses the file's rules for another target, but not its credentials", async (t) => {
  const service = await servePayload(t, { n: 7 });
  const file = scratchFile({
    monitors: [monitorOf({ port: 1 }, { bearerToken: 'x', metrics: [{ JSONPath: 'n', type: 'gauge' }] })],
  });
  const { stdout } = await cli(['scrape', '-c', file, service.url, '--format', 'json']);
  assert.equal(jsonLines(stdout)[0].value, 7);
  assert.equal(service.requests[0].headers.authorization, undefined);
});

test('text from a target cannot control the terminal', async () => {
  const name = 'a\x1b[2J\n\x9b\u202eb';
  const input = JSON.stringify({ cmdline: [name] });
  for (const format of ['table', 'json']) {
    const { stdout } = await cli(['scrape', '-', '--format', format], { input });
    assert.doesNotMatch(stdout.replaceAll('\n', ''), /[\p{Cc}\u202e]/u);
    if (format === 'json') assert.equal(jsonLines(stdout)[0].dimensions.application_name, name);
  }
});

test('npm start shows metrics of the sample service', async (t) => {
  const demo = background(t, process.execPath, ['fixtures/demo/start.js'], { cwd: root });
  try {
    await until(() => /http\.requests +cumulative +\d+ .*route=\/api\/orders/.test(demo.stdout));
    const page = await until(() => /Live charts: (\S+)/.exec(demo.stderr)?.[1]);
    assert.match(await (await fetch(page)).text(), /<title>expvar-monitor/);
  } finally {
    assert.equal((await demo.stop()).code, 0);
  }
  assert.doesNotMatch(demo.stderr, /ERROR|matched nothing/);
});
