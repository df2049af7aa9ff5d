// What `npm run package` makes, run as users would.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import {
  appendFileSync,
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { constants } from 'node:os';
import { dirname, join } from 'node:path';
import { before, test } from 'node:test';
import { dump, loadAll } from 'js-yaml';
import { globSync } from 'tinyglobby';
import { deb } from '../../deploy/package/deb.js';
import { version } from '../../src/runtime/version.ts';
import { fixture, root, scratchDirectory, scratchFile } from '../support/files.ts';
import { jsonExporter, pointsTaken } from '../support/otlp.ts';
import { background, launch, monitorOf, quickConfig, runAgent, statusOf, until } from '../support/processes.ts';
import { freePort, serveSink } from '../support/servers.ts';
import { render } from '../interop/chart.ts';
import { goBuild, startService } from '../interop/real.ts';

const release = join(root, 'release');
const executable = join(release, 'expvar-monitor-linux-x64');
const image = `expvar-monitor:${version}`;
const run = (command, args, options) => execFileSync(command, args, { encoding: 'utf8', stdio: 'pipe', ...options });

const hasQueuedScrapes = (directory) =>
  readdirSync(directory, { recursive: true, withFileTypes: true }).some((entry) => entry.isFile());

before(() => run(process.execPath, ['deploy/package/main.js'], { cwd: root }));

test('every file has its checksum', () => {
  const checked = run('sha256sum', ['--check', 'SHA256SUMS'], { cwd: release }).match(/: OK$/gm);
  assert.equal(checked.length, 7);
  assert.equal(readdirSync(release).length, 8);
});

test("under QEMU, the arm64 package's executable scrapes a service and delivers", async (t) => {
  const [service, sink, folder] = [await startService(t), await serveSink(t), scratchDirectory()];
  const file = join(release, `expvar-monitor_${version}_arm64.deb`);
  assert.equal(run('dpkg-deb', ['--field', file, 'Architecture']), 'arm64\n');
  run('dpkg-deb', ['--extract', file, folder]);
  const config = scratchFile(
    quickConfig({ intervalSeconds: 2, monitors: [monitorOf(service)], exporters: [jsonExporter(sink)] }),
  );
  const command = [join(folder, 'usr/bin/expvar-monitor'), 'run', '-c', config];
  const agent = background(t, 'qemu-aarch64-static', ['-L', '/usr/aarch64-linux-gnu', ...command]);
  await until(() => pointsTaken(sink, 'memstats.heap_alloc').some(({ value }) => value > 0), 90_000);
  assert.equal((await agent.stop()).code, 0);
});

test("the executable passes the command's tests", async () => {
  const usesCommand = (file) =>
    /^test\/(agent|cli|tools)/.test(file) || readFileSync(join(root, file), 'utf8').includes('/commands.ts');
  const files = globSync(['test/**/*.test.ts', '!test/{interop,release}'], { cwd: root }).filter(usesCommand);
  const args = ['--import', 'tsx', '--test', ...files];
  const { code, stdout } = await launch(process.execPath, args, { cwd: root, env: { EXECUTABLE: executable } }).ended;
  assert.equal(code, 0, stdout);
});

test('alone in a folder and with no Node, the executable has its page, presets, globs and notices', async (t) => {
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
  dpkg('--install', deb('x64', `${version}.1`, scratchDirectory()));
  assert.match(dpkg('--status', 'expvar-monitor'), new RegExp(`ok installed.*Version: ${version}.1`, 's'));
  assert.match(dpkg('--status', 'expvar-monitor'), /^Depends: .*procps/m);
  assert.deepEqual([program, unit].map(existsSync), [true, true]);
  dpkg('--remove', 'expvar-monitor');
  assert.deepEqual([program, unit].map(existsSync), [false, false]);
  assert.match(readFileSync(config, 'utf8'), /# mine/);
  dpkg('--purge', 'expvar-monitor');
  assert.ok(!existsSync(config));
});

/** A Podman of its own, with the image loaded. Its containers share the machine's loopback. */
function openPodman(t, architecture = 'amd64') {
  const folder = scratchDirectory();
  const flags = `--storage-driver vfs --cgroup-manager cgroupfs --runtime runc --events-backend file
    --root ${folder}/root --runroot ${folder}/run --tmpdir ${folder}/tmp`.split(/\s+/);
  const podman = (...args) => run('podman', [...flags, ...args]).trim();
  const limits = '--ulimit nofile=1024:1024 --ulimit nproc=1024:1024 --pull never'.split(' ');
  podman('load', '--input', join(release, `expvar-monitor_${version}_${architecture}.image.tar`));
  t.after(() => podman('rm', '--all', '--force', '--time', '0'));
  const runContainer = (...args) => podman('run', ...limits, ...args);
  const start = (...args) => runContainer('--detach', '--network', 'host', ...args);
  return { podman, flags, folder, runContainer, start };
}

test('the arm64 image holds every library that its executable needs', (t) => {
  const { podman, runContainer } = openPodman(t, 'arm64');
  assert.equal(podman('image', 'inspect', '--format', '{{.Architecture}}', image), 'arm64');
  const volumes = ['/usr/bin/qemu-aarch64-static:/qemu:ro', `${fixture('payloads/go-service.json')}:/payload.json:ro`];
  const options = ['--network=none', '--entrypoint=/qemu', ...volumes.map((volume) => `--volume=${volume}`)];
  const output = runContainer(...options, image, '/usr/bin/expvar-monitor', 'scrape', '/payload.json');
  assert.match(output, /memstats\.heap_alloc +gauge +173360/);
});

test("the image's user can write its queue to a volume", async (t) => {
  const { podman, runContainer } = openPodman(t);
  const exporters = [{ type: 'otlp', queue: { directory: '/var/lib/expvar-monitor' } }];
  const file = scratchFile(quickConfig({ monitors: [monitorOf({ port: 1 })], exporters }));
  const volumes = [`${file}:/etc/expvar-monitor/agent.yml:ro`, 'queue:/var/lib/expvar-monitor'];
  runContainer('--detach', '--network=none', '--read-only', ...volumes.map((volume) => `--volume=${volume}`), image);
  await until(() => hasQueuedScrapes(podman('volume', 'inspect', '--format', '{{.Mountpoint}}', 'queue')));
});

test('systemd rates the exposure of the unit at 2.5 or less', () => {
  const unit = join(root, 'deploy/systemd/expvar-monitor.service');
  const report = run('systemd-analyze', ['security', '--offline=true', unit]);
  assert.ok(Number(/Overall exposure level for \S+ ([\d.]+)/.exec(report)[1]) <= 2.5, report);
});

/** The root folder of a machine that has this machine's /usr, the package's files, and no unit but the agent's. */
function machineWithPackage() {
  const machine = scratchDirectory();
  chmodSync(machine, 0o755);
  run('dpkg-deb', ['--extract', join(release, `expvar-monitor_${version}_amd64.deb`), machine]);
  renameSync(join(machine, 'lib/systemd/system'), join(machine, 'units'));
  renameSync(join(machine, 'usr/bin'), join(machine, 'programs'));
  rmSync(join(machine, 'lib'), { recursive: true });
  for (const folder of ['bin', 'lib', 'lib64', 'sbin']) symlinkSync(`usr/${folder}`, join(machine, folder));
  for (const folder of ['var', 'units/expvar-monitor.service.d']) mkdirSync(join(machine, folder));
  const files = {
    'etc/passwd': 'root:x:0:0::/:\n',
    'etc/group': 'root:x:0:\n',
    'units/sysinit.target': '[Unit]\n',
    'units/expvar-monitor.service.d/log.conf': '[Service]\nStandardOutput=append:/log\n',
  };
  for (const [path, text] of Object.entries(files)) writeFileSync(join(machine, path), text);
  return machine;
}

test('under systemd and its restrictions, the agent scrapes, queues on disk, reloads and stops cleanly', async (t) => {
  const [machine, { podman, runContainer }] = [machineWithPackage(), openPodman(t)];
  cpSync(goBuild('service', 'orders'), join(machine, 'programs/orders'));
  // The container has a network of its own, so the package's config can keep its ports.
  const options = `--detach --network=none --systemd=always --cap-add=SYS_ADMIN --env=SYSTEMD_UNIT_PATH=/units
    --volume=/usr:/usr:ro --volume=${machine}/programs:/usr/local/bin:ro --rootfs ${machine}`.split(/\s+/);
  const id = runContainer(...options, '/lib/systemd/systemd', '--unit=expvar-monitor.service');
  podman('exec', '--detach', id, '/usr/local/bin/orders', '-listen', '127.0.0.1:8080');
  const systemctl = (...args) => podman('exec', id, 'systemctl', ...args, 'expvar-monitor');
  const log = () => readFileSync(join(machine, 'log'), 'utf8');

  await until(() => /8080.* up /.test(podman('exec', id, '/usr/local/bin/expvar-monitor', 'status', '8095')));
  const status = podman('exec', id, 'cat', `/proc/${systemctl('show', '--value', '-p', 'MainPID')}/status`);
  assert.match(status, /^Seccomp:\s+2$/m);
  await until(() => hasQueuedScrapes(join(machine, 'var/lib/private/expvar-monitor')));
  systemctl('reload');
  await until(() => log().includes('reloaded'));
  systemctl('stop');
  assert.equal(systemctl('show', '--value', '-p', 'Result'), 'success');
  assert.match(log(), /stopping on SIGTERM/);
});

test("under the sidecar manifest's limits and arguments, the image delivers, is healthy and stops cleanly", async (t) => {
  const [service, sink, { podman, start }] = [await startService(t), await serveSink(t), openPodman(t)];
  const [configMap, deployment] = loadAll(readFileSync(join(root, 'deploy/kubernetes/sidecar.yaml'), 'utf8'));
  const [{ args, resources, volumeMounts, image: named }] = deployment.spec.template.spec.initContainers;
  const file = scratchFile(
    configMap.data['agent.yml']
      .replace("'::'", `127.0.0.1\ninternalStatusPort: ${await freePort()}`)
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

/** A seccomp profile under which IPv6 sockets fail as they do on a kernel without IPv6. */
const WITHOUT_IPV6 = {
  defaultAction: 'SCMP_ACT_ALLOW',
  syscalls: [
    {
      names: ['socket'],
      args: [{ index: 0, op: 'SCMP_CMP_EQ', value: 10 }], // AF_INET6
      action: 'SCMP_ACT_ERRNO',
      errnoRet: constants.errno.EAFNOSUPPORT,
    },
  ],
};

test("the chart's pod starts without one of its ConfigMaps, uses a preset, and answers on IPv4 and IPv6", async (t) => {
  const { podman, flags } = openPodman(t);
  // The pod has a network of its own with only loopback, so it has no API server, and its target runs inside it.
  const { ConfigMap, pod } = await render({
    presetConfigMaps: ['missing', 'shop'],
    podMonitor: { enabled: true },
    config: {
      intervalSeconds: 0.5,
      observers: [],
      monitors: [monitorOf({ port: 8080 }, { presets: ['orders'] })],
      exporters: [],
    },
  });
  const rules = dump([{ name: 'orders.load', JSONPath: 'load', type: 'gauge' }]);
  const presets = { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'shop' }, data: { 'orders.yml': rules } };
  // Podman has no node whose name it could give. It would publish the ports on this machine, and probe with a curl
  // inside the image, so the test probes in its place.
  const [container] = pod.spec.containers;
  container.env = [{ name: 'MY_NODE_NAME', value: 'node-1' }];
  const { ports, livenessProbe } = container;
  delete container.ports;
  delete container.livenessProbe;
  const portOf = (wanted) => ports.find(({ name }) => name === wanted).containerPort;
  const objects = [ConfigMap, presets, { apiVersion: 'v1', kind: 'Pod', metadata: { name: 'agent' }, spec: pod.spec }];
  const limits = '[containers]\ndefault_ulimits = ["nofile=1024:1024", "nproc=1024:1024"]\n';
  const env = { ...process.env, CONTAINERS_CONF: scratchFile(limits, 'containers.conf') };
  const file = scratchFile(objects.map((object) => dump(object)).join('---\n'));
  run('podman', [...flags, 'kube', 'play', '--network=none', file], { env });

  const network = `--net=/proc/${podman('inspect', '--format', '{{.State.Pid}}', 'agent-expvar-monitor')}/ns/net`;
  background(t, 'nsenter', [network, goBuild('service', 'orders'), '-listen', '127.0.0.1:8080']);
  const get = (url) => run('nsenter', [network, 'curl', '--fail', '--noproxy', '*', url]);
  for (const host of ['127.0.0.1', '[::1]']) {
    await until(() =>
      /^orders_load\{.*host="node-1".* 0\.25/m.test(get(`http://${host}:${portOf('metrics')}/metrics`)),
    );
    get(`http://${host}:${portOf(livenessProbe.httpGet.port)}${livenessProbe.httpGet.path}`);
  }
});

test('in a container without IPv6, the status server on :: listens on IPv4', async (t) => {
  const { podman, runContainer } = openPodman(t);
  const file = scratchFile({
    internalStatusHost: '::',
    monitors: [monitorOf({ port: 1 })],
    exporters: [{ type: 'console' }],
  });
  const options = [
    `--security-opt=seccomp=${scratchFile(WITHOUT_IPV6)}`,
    `--volume=${file}:/etc/expvar-monitor/agent.yml:ro`,
  ];
  const id = runContainer('--detach', '--network=none', ...options, image);
  await until(() => podman('exec', id, 'expvar-monitor', 'status').includes('127.0.0.1:1'));
  const { Pid } = JSON.parse(podman('inspect', id))[0].State;
  assert.match(readFileSync(`/proc/${Pid}/net/tcp`, 'utf8'), / 00000000:1F9F /); // 0.0.0.0:8095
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
        // Podman reports no ports for a container on the machine's own network.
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
