import assert from 'node:assert/strict';
import { renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { payload, scratchDirectory, scratchFile } from './support/files.ts';
import { jsonExporter, pointsTaken } from './support/otlp.ts';
import {
  background,
  bin,
  cli,
  jsonLines,
  monitorOf,
  quickConfig,
  runAgent,
  startCli,
  statusOf,
  until,
} from './support/processes.ts';
import { freePort, servePayload, serveSink } from './support/servers.ts';

const service = (t) => servePayload(t, payload('go-service.json'));
const exporters = [{ type: 'console', format: 'json' }];

test('swapping a symlink reloads the config, a bad file does not, and unchanged targets keep their start times', async (t) => {
  const [kept, removed, added, sink] = [await service(t), await service(t), await service(t), await serveSink(t)];
  const directory = scratchDirectory();
  const mount = (config) => {
    symlinkSync(
      dirname(scratchFile(quickConfig({ exporters: [jsonExporter(sink)], ...config }))),
      join(directory, 'next'),
    );
    renameSync(join(directory, 'next'), join(directory, '..data'));
  };
  mount({ monitors: [monitorOf(kept), monitorOf(removed)] });
  symlinkSync('..data/agent.yml', join(directory, 'agent.yml'));
  const agent = startCli(t, ['run', '-c', join(directory, 'agent.yml')]);
  const status = await statusOf(agent);
  await until(() => kept.requests.length > 1);

  mount({ monitors: [monitorOf({ port: 'eighty' })] });
  await until(() => /current config is kept: .*agent\.yml:1:\d+ {2}port: "eighty"/.test(agent.stderr));
  const { healthy, components } = await status('/health');
  assert.deepEqual(
    [healthy, components.config.state, (await status('/debug/vars/targets')).length],
    [true, 'degraded', 2],
  );

  mount({ monitors: [monitorOf(added), monitorOf(kept)] });
  await until(() => added.requests.length > 1);
  const stale = removed.requests.length;
  await until(() => added.requests.length > 4);
  await agent.stop();
  assert.equal(removed.requests.length, stale);
  const points = pointsTaken(sink, 'memstats.mallocs').filter(({ resource }) =>
    resource['service.instance.id'].endsWith(`:${kept.port}`),
  );
  assert.deepEqual(new Set(points.map(({ start }) => start)), new Set([points[0].time]));
});

test("SIGHUP reloads, and a changed #from file moves an exporter's backlog to the new back end", async (t) => {
  const [target, dead, live] = [await service(t), await serveSink(t, () => ({ status: 503 })), await serveSink(t)];
  const urlFile = scratchFile(dead.url);
  const agent = runAgent(t, {
    monitors: [monitorOf(target)],
    exporters: [jsonExporter(dead, { endpoint: { '#from': urlFile } })],
  });
  await until(() => dead.requests.length > 0);
  agent.child.kill('SIGHUP');
  await until(() => agent.stderr.includes('reloaded'));
  writeFileSync(urlFile, live.url);
  await until(() => pointsTaken(live, 'expvar.up').length > 0);
  assert.equal(pointsTaken(live)[0].time, pointsTaken({ taken: dead.requests })[0].time);
});

test("the status server and the status command report the agent's state, and the agent can scrape itself", async (t) => {
  const [up, down, port] = [await service(t), { port: await freePort() }, await freePort()];
  const self = monitorOf(
    { port },
    { path: '/debug/vars/all', metrics: [{ JSONPath: 'memory.residentBytes', type: 'gauge' }] },
  );
  const agent = runAgent(t, { internalStatusPort: port, monitors: [monitorOf(up), monitorOf(down), self], exporters });
  const status = await statusOf(agent);
  await until(() =>
    jsonLines(agent.stdout).some(({ metric, value }) => metric === 'memory.resident_bytes' && value > 1e7),
  );

  assert.deepEqual((await status('/debug/vars')).paths, [
    'config',
    'cpu',
    'exporters',
    'memory',
    'observers',
    'problems',
    'targets',
    'uptime',
  ]);
  assert.deepEqual(await status('/debug/vars/targets?field={[*].state}'), ['up', 'down', 'up']);
  const health = await fetch(`${status.url}/health`);
  assert.deepEqual([health.status, (await health.json()).components.targets.detail], [200, '1 of 3 are down']);
  const { code, stdout } = await cli(['status', '-c', agent.file]);
  assert.equal(code, 0);
  assert.match(stdout, /orders +up +29 .*\n.* down +0 .*connection refused[^]*console +console +ok +[1-9]/);

  await agent.stop();
  for (const address of [port, up.port]) {
    const { code, stderr } = await cli(['status', `127.0.0.1:${address}`]);
    assert.deepEqual([code, /no agent answers/.test(stderr)], [1, true]);
  }
});

test('an agent whose status port is in use still runs, and logs that as JSON', async (t) => {
  const target = await service(t);
  const agent = runAgent(t, {
    internalStatusPort: target.port,
    logging: { format: 'json', level: 'warn' },
    monitors: [monitorOf(target)],
    exporters,
  });
  await until(() => agent.stdout.includes('heap_alloc'));
  const [line] = jsonLines(agent.stderr);
  assert.deepEqual([line.level, line.subject], ['warn', 'status']);
  assert.match(line.message, /already in use/);
});

test('running out of file descriptors names the limit to raise, and the other targets are still scraped', async (t) => {
  const service = await servePayload(t, payload('go-service.json'));
  const monitors = Array.from({ length: 100 }, (_, index) => monitorOf(service, { path: `/${index}` }));
  const file = scratchFile(quickConfig({ monitors, exporters: [{ type: 'console' }] }));
  const agent = background(t, 'sh', ['-c', 'ulimit -n 80 && exec "$@"', 'sh', ...bin, 'run', '-c', file]);
  await until(() => /is down: out of file descriptors.*ulimit -n/.test(agent.stderr));
  agent.stdout = '';
  await until(() => agent.stdout.includes('memstats.heap_alloc'));
  assert.equal((await agent.stop()).code, 0);
});

test('a reload that changes a monitor keeps the start times and totals of the series that remain', async (t) => {
  const [target, sink] = [await servePayload(t, { n: { a: 5, b: 7 }, other: 1 }), await serveSink(t)];
  const total = { JSONPath: 'n.*', type: 'cumulative', name: 'n', without: ['n'] };
  const configWith = (...metrics) => ({ monitors: [monitorOf(target, { metrics })], exporters: [jsonExporter(sink)] });
  const agent = runAgent(t, configWith(total));
  await until(() => pointsTaken(sink, 'expvar.exporter.sent').length > 0);
  target.payload = { n: { a: 5 }, other: 1 };
  writeFileSync(agent.file, JSON.stringify(quickConfig(configWith({ JSONPath: 'other', type: 'gauge' }, total))));
  await until(() => pointsTaken(sink, 'other').length > 3);
  assert.equal(new Set(pointsTaken(sink, 'n').map(({ start, value }) => `${start} ${value}`)).size, 1);
  assert.equal(new Set(pointsTaken(sink, 'expvar.exporter.sent').map(({ start }) => start)).size, 1);
});

test('SIGTERM ends an agent whose console output nobody reads', async (t) => {
  const keys = Object.fromEntries(Array.from({ length: 20_000 }, (_, index) => [`k${index}`, 1]));
  const service = await servePayload(t, keys);
  const monitors = [monitorOf(service, { metrics: [{ JSONPath: '*', type: 'gauge' }] })];
  const agent = runAgent(t, { monitors, exporters: [{ type: 'console' }], shutdownSeconds: 0.2 });
  agent.child.stdout.pause();
  await until(() => service.requests.length > 3);
  agent.child.kill();
  await until(() => agent.child.exitCode !== null);
  agent.child.stdout.resume();
  assert.equal(agent.child.exitCode, 0);
});

test('a SIGHUP while the agent is loading does not kill it', async (t) => {
  const service = await servePayload(t, {});
  // This hook sends the signal as the first file after the entry is loaded.
  const hook = `export const load = (url, context, next) =>
    (/program-/.test(url) && process.kill(process.pid, 'SIGHUP'), next(url, context));`;
  const register = `import { register } from 'node:module'; register(${JSON.stringify(pathToFileURL(scratchFile(hook, 'hook.mjs')))});`;
  const env = { NODE_OPTIONS: `--import=${pathToFileURL(scratchFile(register, 'register.mjs'))}` };
  const agent = runAgent(t, { monitors: [monitorOf(service)], exporters: [{ type: 'console' }] }, { env });
  await until(() => service.requests.length > 0 || agent.child.signalCode);
  assert.equal(agent.child.signalCode, null);
});
