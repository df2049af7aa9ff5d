// What `npm run package` makes, run as users would.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { appendFileSync, chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { before, test } from 'node:test';
import { loadAll } from 'js-yaml';
import { deb } from '../../deploy/package/deb.js';
import { version } from '../../src/version.ts';
import { root, scratchDirectory, scratchFile } from '../support/files.ts';
import { jsonExporter, pointsTaken } from '../support/otlp.ts';
import { background, launch, quickConfig, runAgent, statusOf, until } from '../support/processes.ts';
import { freePort, serveSink } from '../support/servers.ts';
import { goBuild, startService } from './real.ts';

const release = join(root, 'release');
const executable = join(release, 'expvar-monitor-linux-x64');
const image = `expvar-monitor:${version}`;
const run = (command, args, options) => execFileSync(command, args, { encoding: 'utf8', stdio: 'pipe', ...options });

before(() => run(process.execPath, ['deploy/package/main.js'], { cwd: root }));

test('every file has its checksum, and the other executable is for arm64', () => {
  const checked = run('sha256sum', ['--check', 'SHA256SUMS'], { cwd: release }).match(/: OK$/gm);
  assert.deepEqual([checked.length, readdirSync(release).length], [5, 6]);
  assert.equal(readFileSync(join(release, 'expvar-monitor-linux-arm64')).readUInt16LE(18), 183);
});

test("the executable passes the command's tests", async () => {
  const files = readdirSync(join(root, 'test/cli'), { recursive: true }).filter((file) => file.endsWith('.test.ts'));
  const args = ['--import', 'tsx', '--test', 'test/agent.test.ts', ...files.map((file) => `test/cli/${file}`)];
  const { code, stdout } = await launch(process.execPath, args, { cwd: root, env: { EXECUTABLE: executable } }).ended;
  assert.equal(code, 0, stdout);
});

test('alone in a folder and with no Node, it has its page, presets, globs and notices', async (t) => {
  const folder = scratchDirectory();
  run('cp', [executable, join(folder, 'agent')]);
  writeFileSync(join(folder, 'a.monitors'), `[{type: expvar, host: 127.0.0.1, port: ${await freePort()}}]`);
  const config = quickConfig({ monitors: { '#from': '*.monitors' }, exporters: [{ type: 'console' }] });
  const options = { cwd: folder, env: { PATH: '' } };
  const { url } = await statusOf(background(t, './agent', ['run', '-c', scratchFile(config)], options));
  assert.match(await (await fetch(url)).text(), /<script>.{1000}/s);
  assert.match(run('./agent', ['preset', 'vitess'], options), /JSONPath/);
  assert.match(run('./agent', ['licenses'], options), /^tinyglobby$.*^undici$.*^Node\.js is licensed/ms);
});

test('the Debian package installs, keeps an edited config through an upgrade and a removal, and purges', () => {
  const machine = scratchDirectory();
  mkdirSync(join(machine, 'var/lib/dpkg'), { recursive: true });
  const flags = [`--root=${machine}`, '--force-depends,script-chrootless,not-root', `--log=${machine}/log`];
  const dpkg = (...args) => run('dpkg', [...flags, ...args]);
  const [program, unit, config] = [
    'usr/bin/expvar-monitor',
    'lib/systemd/system/expvar-monitor.service',
    'etc/expvar-monitor/agent.yml',
  ].map((path) => join(machine, path));

  dpkg('--install', join(release, `expvar-monitor_${version}_amd64.deb`));
  assert.match(run(program, ['check', config], { env: { HOSTNAME: 'web-1' } }), /is valid/);
  appendFileSync(config, '# mine\n');
  dpkg('--install', deb(`${version}.1`, scratchDirectory()));
  assert.match(dpkg('--status', 'expvar-monitor'), new RegExp(`ok installed.*Version: ${version}.1`, 's'));
  assert.deepEqual([program, unit].map(existsSync), [true, true]);
  dpkg('--remove', 'expvar-monitor');
  assert.deepEqual([program, unit].map(existsSync), [false, false]);
  assert.match(readFileSync(config, 'utf8'), /# mine/);
  dpkg('--purge', 'expvar-monitor');
  assert.ok(!existsSync(config));
});

/** A Podman of its own, with the image loaded. Its containers share the machine's loopback. */
function openPodman(t) {
  const folder = scratchDirectory();
  const flags = `--storage-driver vfs --cgroup-manager cgroupfs --runtime runc --events-backend file
    --root ${folder}/root --runroot ${folder}/run --tmpdir ${folder}/tmp`.split(/\s+/);
  const podman = (...args) => run('podman', [...flags, ...args]).trim();
  const limits = '--detach --network host --ulimit nofile=1024:1024 --ulimit nproc=1024:1024 --pull never'.split(' ');
  podman('load', '--input', join(release, `expvar-monitor_${version}_amd64.image.tar`));
  t.after(() => podman('rm', '--all', '--force', '--time', '0'));
  return { podman, flags, folder, start: (...args) => podman('run', ...limits, ...args) };
}

test("under the sidecar manifest's limits and arguments, the image delivers, is healthy and stops cleanly", async (t) => {
  const [service, sink, { podman, start }] = [await startService(t), await serveSink(t), openPodman(t)];
  const [configMap, deployment] = loadAll(readFileSync(join(root, 'deploy/kubernetes/sidecar.yaml'), 'utf8'));
  const [{ args, resources, volumeMounts, image: named }] = deployment.spec.template.spec.initContainers;
  const file = scratchFile(
    configMap.data['agent.yml']
      .replace('0.0.0.0', `127.0.0.1\ninternalStatusPort: ${await freePort()}`)
      .replace('port: 8080', `port: ${service.port}`)
      .replace(/endpoint: .*/, `endpoint: ${sink.url}\n    protocol: http/json`),
    'agent.yml',
  );
  chmodSync(dirname(file), 0o755);
  const id = start(
    ...`--read-only --read-only-tmpfs=false --cap-drop ALL --security-opt no-new-privileges --env MY_POD_NAME=orders-1
      --memory ${resources.limits.memory.replace('Mi', 'm')} --volume ${dirname(file)}:${volumeMounts[0].mountPath}:ro`.split(
      /\s+/,
    ),
    named,
    ...args,
  );
  const [point] = await until(
    () => pointsTaken(sink, 'memstats.heap_alloc').length && pointsTaken(sink, 'memstats.heap_alloc'),
  );
  assert.deepEqual([point.value > 0, point.resource['service.instance.id']], [true, 'orders-1']);
  podman('healthcheck', 'run', id);
  const [{ State: running }] = JSON.parse(podman('inspect', id));
  assert.match(readFileSync(`/proc/${running.Pid}/status`, 'utf8'), /^Uid:\s+1000\s/m);
  assert.match(
    readFileSync(`/proc/${running.Pid}/root/etc/ssl/certs/ca-certificates.crt`, 'utf8'),
    /BEGIN CERTIFICATE/,
  );
  podman('kill', '--signal', 'TERM', id);
  assert.equal(
    await until(() => podman('inspect', '--format', '{{if not .State.Running}}{{.State.ExitCode}}{{end}}', id)),
    '0',
  );
});

test('the docker observer follows containers as they come, pause and go, through a restart of the daemon', async (t) => {
  const [sink, { podman, start, flags, folder }] = [await serveSink(t), openPodman(t)];
  const dockerURL = `unix://${folder}/api.sock`;
  const startDaemon = () => background(t, 'podman', [...flags, 'system', 'service', '--time', '0', dockerURL]);
  const program = goBuild('service', 'orders');
  async function startOrders(name, app = 'orders') {
    const port = await freePort();
    const options = `--name ${name} --label app=${app} --label port=${port} --volume ${program}:/orders:ro --entrypoint /orders`;
    start(...options.split(' '), '--no-healthcheck', image, '-listen', `127.0.0.1:${port}`);
  }

  const daemon = startDaemon();
  await startOrders('first');
  const agent = runAgent(t, {
    observers: [{ type: 'docker', dockerURL, labelsToDimensions: { app: 'team' } }],
    monitors: [
      {
        type: 'expvar',
        discoveryRule: 'container_labels["app"] == "orders" && container_command =~ "-listen 127"',
        // Podman tells of no ports on the machine's own network.
        configEndpointMappings: { port: 'container_labels["port"]' },
      },
    ],
    exporters: [jsonExporter(sink)],
  });
  const status = await statusOf(agent);
  const hasTargets = (count) => until(async () => (await status('/debug/vars/targets')).length === count);
  const arrives = (name) =>
    until(() => pointsTaken(sink, 'memstats.heap_alloc').find(({ dimensions }) => dimensions.container_name === name));
  assert.equal((await arrives('first')).dimensions.team, 'orders');

  await startOrders('other', 'db');
  await startOrders('second');
  await arrives('second');
  podman('pause', 'second');
  await hasTargets(1);
  podman('unpause', 'second');
  await hasTargets(2);

  await daemon.stop('SIGKILL');
  await until(() => agent.stderr.includes('cannot follow containers'));
  await hasTargets(2);
  podman('rm', '--force', '--time', '0', 'first', 'second');
  await startOrders('third');
  startDaemon();
  await arrives('third');
  await hasTargets(1);
  podman('kill', 'third');
  await hasTargets(0);
  assert.ok(pointsTaken(sink).every(({ dimensions }) => dimensions.container_name !== 'other'));
});
