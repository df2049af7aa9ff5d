import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseTargets } from '../../src/commands/targets.ts';
import { scratchFile } from '../support/files.ts';
import { cli, monitorOf, startCli, until } from '../support/processes.ts';
import { freePort, servePayload } from '../support/servers.ts';

test('ports come in lists and ranges', () => {
  const of = (text) => parseTargets(text).map(({ host, port, path = '' }) => `${host}:${port}${path}`);
  assert.deepEqual(of('80-81,90'), ['localhost:80', 'localhost:81', 'localhost:90']);
  assert.deepEqual(of('https://[::1]:80-81/v/1-2'), ['[::1]:80/v/1-2', '[::1]:81/v/1-2']);
  assert.deepEqual(of('10-1:80'), ['10-1:80']);
  for (const text of ['81-80', '1-9999', '1-2-3', '65535-65536'])
    assert.throws(() => of(text), /is not a (range|target)/);
});

test('wrong flags exit 2', async () => {
  const target = `127.0.0.1:${await freePort()}`;
  for (const flags of [
    ['--vars', 'a..b'],
    ['--vars', ''],
    ['-i', 'soon'],
  ])
    assert.equal((await cli(['top', target, ...flags])).code, 2);
});

test('piped, top prints plain lines, marks restarts and outages, and stops on SIGTERM', async (t) => {
  const service = await servePayload(t, { memstats: { Mallocs: 9 }, 'a\x1b[2J\t': 2048, wait: '90s', ns: 5000 });
  const top = startCli(t, [
    'top',
    service.url,
    '-i',
    '0.1',
    '--vars',
    'mem:^a{1,2},wait',
    '--vars',
    'duration:ns,wiat',
  ]);
  const lines = () => top.stdout.split('\n').map((line) => line.split('\t').slice(2).join('|'));
  await until(() => lines().includes(String.raw`a\u001b[2J\u0009|2 KiB|0 B/s|2 KiB`));
  assert.ok(lines().includes('wait|1.5 min|–|1.5 min') && lines().includes('ns|5 µs|–|5 µs'), top.stdout);
  assert.match(top.stdout, /note\twiat matches no number: .* Nearest: "wait"/);
  service.payload = { memstats: { Mallocs: 1 } };
  await until(() => lines().includes('restarted'));
  service.close();
  await until(() => /\tdown\tconnection refused/.test(top.stdout));
  assert.deepEqual([(await top.stop()).code, top.stderr, top.stdout.includes('\x1b')], [0, '', false]);
});

test("top shows a file's rules, and exits when its output is closed", async (t) => {
  const service = await servePayload(t, { hits: { '/a': 7 }, other: 1 });
  const metrics = [{ JSONPath: 'hits.*', type: 'cumulative', name: 'n' }];
  const top = startCli(t, ['top', '-i', '100ms', '-c', scratchFile({ monitors: [monitorOf(service, { metrics })] })]);
  await until(() => top.stdout.includes('\tn{hits=/a}\t7\t0/s\t0/s\n'));
  assert.doesNotMatch(top.stdout, /other/);
  top.child.stdout.destroy();
  assert.deepEqual([(await top.ended).code, top.stderr], [0, '']);
});
