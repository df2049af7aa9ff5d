import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { scratchFile } from './support/files.ts';
import { jsonExporter } from './support/otlp.ts';
import { cli, monitorOf, runAgent, startCli, statusOf, until } from './support/processes.ts';
import { serve, servePayload, serveSink, tlsFile } from './support/servers.ts';

const cmdline = ['app', '--key=SECRET-argument'];

test('no secret in the config appears in any log, route or metric', async (t) => {
  const good = await servePayload(t, { cmdline, n: 1 });
  const cut = await servePayload(t, JSON.stringify({ cmdline }).slice(0, -1));
  const refusing = await serve(t, ({ headers }, response) => response.writeHead(401).end(JSON.stringify(headers)));
  const echoing = await serveSink(t, ({ url, headers }) => ({
    status: 400,
    body: `${url} ${JSON.stringify(headers)}`.replace(/"(host|user-agent|conn|content)[^,]*/g, ''),
  }));
  const sink = await serveSink(t);
  const withPassword = `${echoing.url.replace('//', '//user:SECRET-url@')}/v1?key=SECRET-query`;
  const metrics = [
    { JSONPath: 'n', type: 'gauge', dimensions: [{ name: 'argument', valuePath: 'cmdline.1' }] },
    { JSONPath: 'cmdline.nothing', type: 'gauge' },
  ];
  const env = {
    TOKEN: 'SECRET-variable',
    OTEL_EXPORTER_OTLP_HEADERS: 'x-key=SECRET-otel',
    HTTPS_PROXY: `http://u:SECRET-proxy@127.0.0.1:${refusing.port}`,
  };
  const agent = runAgent(
    t,
    {
      logging: { level: 'debug' },
      scratch: 'SECRET-scratch',
      signalFxAccessToken: { '#from': scratchFile('SECRET-from') },
      monitors: [
        monitorOf(good, { path: '/vars?key=SECRET-path', username: 'u', password: 'SECRET-password', metrics }),
        monitorOf(cut, { bearerTokenFile: scratchFile('SECRET-file'), headers: { 'x-key': 'SECRET-header' } }),
        monitorOf(refusing, { bearerToken: '${TOKEN}' }),
        monitorOf(good, { bearerTokenFile: scratchFile('SECRET-two\nlines') }),
        monitorOf(good, {
          useHTTPS: true,
          clientCertPath: tlsFile('client'),
          clientKeyPath: scratchFile('SECRET-key'),
        }),
        { type: 'collectd/mysql', password: 'SECRET-skipped' },
      ],
      exporters: [
        jsonExporter(sink),
        { type: 'console' },
        { type: 'otlp', name: 'echo', endpoint: withPassword },
        { type: 'otlp', name: 'proxied', endpoint: `https://127.0.0.1:${sink.port}` },
        { type: 'signalfx', ingestUrl: echoing.url },
        { type: 'elasticsearch', endpoint: echoing.url, apiKey: 'SECRET-api' },
        { type: 'elasticsearch', name: 'basic', endpoint: withPassword },
        { type: 'signalfx', name: 'second', ingestUrl: withPassword, accessToken: 'SECRET-token' },
      ],
      shutdownSeconds: 0.1,
    },
    { env, args: [`http://u:SECRET-target@127.0.0.1:${cut.port}/?SECRET-bare`] },
  );
  const status = await statusOf(agent);
  const settled = ({ sent, lastError }) => sent > 0 || lastError;
  await until(async () => (await status('/debug/vars/exporters')).every(settled) && good.requests.length > 1);
  const outputs = [
    await cli(['status', status.url]),
    await cli(['scrape', '-c', agent.file], { env }),
    await cli(['check', '--probe', agent.file], { env }),
  ];
  for (const { id } of await status('/debug/vars/targets')) outputs.push(await status(`/samples?target=${id}`));
  const top = startCli(t, ['top', '-c', agent.file, '--vars', 'cmdline.1,**'], { env });
  await until(() => /\tdown\t/.test(top.stdout) && top.stdout.includes('cmdline.1 matches no'));
  outputs.push(await top.stop());

  const valid = readFileSync(agent.file, 'utf8');
  for (const broken of [
    valid.replace('"SECRET-password"', '["SECRET-password"]'),
    valid.replace('"SECRET-token"', '"SECRET-token'),
    'password: !SECRET%zz',
    'password: *SECRET',
  ]) {
    outputs.push(await cli(['check', scratchFile(broken)], { env }));
  }
  writeFileSync(agent.file, valid.replace('"SECRET-header"', '"SECRET-\\nheader"'));
  await until(() => agent.stderr.includes('not reloaded'));
  outputs.push(await status('/debug/vars/all'), await status('/health'), await agent.stop());

  const everything = JSON.stringify(outputs) + sink.taken.map(({ body }) => body).join();
  assert.match(everything, /HTTP 400.*\[redacted\]/);
  assert.deepEqual(everything.match(/.{0,80}(SECRET|dXNlcjpTRUNSRVQ).{0,20}/g), null);
});

test('a secret is not printed when a missing space makes it part of a YAML key', async () => {
  const file = scratchFile('monitors:\n- {type: expvar, host: a, port: 1, password:SECRET, headers: {X-Key:SECRET}}\n');
  const { stderr } = await cli(['check', file]);
  assert.match(stderr, /password:…: is not an option. Put a space after the colon/);
  assert.doesNotMatch(stderr, /SECRET/);
});

test("a key in a target's payload cannot make the config that init writes read the environment", async () => {
  const keys = ['$\ue000LEAK\ue001', '${LEAK}', '$\ue000env:LEAK:-x\ue001'];
  const inner = Object.fromEntries(keys.map((key) => [key, 1]));
  const saved = scratchFile(
    JSON.stringify({ ...inner, ...Object.fromEntries(keys.map((key) => [`m${key}`, { '/a': 1, '/b': 2 }])) }),
    'payload.json',
  );
  const config = scratchFile((await cli(['init', saved])).stdout);
  const { stdout, stderr } = await cli(['scrape', saved, '-c', config], { env: { LEAK: 'SECRET', leak: 'SECRET' } });
  assert.doesNotMatch(stdout + stderr, /secret|matched nothing/i);
  assert.equal(stdout.match(/ (gauge|cumulative) /g).length, 9 + 3);
});
