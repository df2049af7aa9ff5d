import assert from 'node:assert/strict';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { load, loadAll } from 'js-yaml';
import { version } from '../src/runtime/version.ts';
import { root, scratchFile } from './support/files.ts';
import { cli } from './support/processes.ts';

const folder = join(root, 'deploy/kubernetes');
const objects = readdirSync(folder).flatMap((name) => loadAll(readFileSync(join(folder, name), 'utf8')));
const workloads = objects.filter(({ spec }) => spec?.template);

async function assertValid(file, env) {
  const { code, stdout, stderr } = await cli(['check', file], { env });
  assert.doesNotMatch(stdout, /note:/);
  assert.deepEqual({ code, stderr }, { code: 0, stderr: '' });
}

test('there is a workload for each config', () => {
  assert.deepEqual(workloads.map(({ kind }) => kind).sort(), ['DaemonSet', 'Deployment', 'StatefulSet']);
  assert.equal(objects.filter(({ kind }) => kind === 'ConfigMap').length, workloads.length);
});

for (const { kind, spec } of workloads) {
  test(`the ${kind}'s config is valid in its container's environment`, async () => {
    const { containers, initContainers = [], volumes } = spec.template.spec;
    const { image, args, env = [] } = [...containers, ...initContainers].find(({ name }) => name === 'expvar-monitor');
    const { data } = objects.find((one) => one.kind === 'ConfigMap' && one.metadata.name === volumes[0].configMap.name);
    const variables = Object.fromEntries(env.map(({ name }) => [name, 'x']));
    await assertValid(scratchFile(data['agent.yml']), { KUBERNETES_SERVICE_HOST: 'unused.invalid', ...variables });
    assert.equal(image, `expvar-monitor:${version}`);
    assert.deepEqual(args.slice(3), spec.replicas ? ['--shard', `auto/${spec.replicas}`] : []);
  });
}

test("the sidecar, which the chart does not render, has the chart's image, probe, restrictions and nodes", () => {
  const [sidecar, chart] = ['Deployment', 'DaemonSet'].map((wanted) => {
    const { spec } = workloads.find(({ kind }) => kind === wanted).spec.template;
    const [{ image, args, ports, livenessProbe, securityContext }] = spec.initContainers ?? spec.containers;
    const { data } = objects.find(({ metadata }) => metadata.name === spec.volumes[0].configMap.name);
    const { internalStatusHost } = load(data['agent.yml']);
    return { image, args, ports, livenessProbe, securityContext, internalStatusHost, nodes: spec.nodeSelector };
  });
  assert.deepEqual(sidecar, chart);
  assert.deepEqual([chart.internalStatusHost, chart.nodes], ['::', { 'kubernetes.io/os': 'linux' }]);
});

test("the chart has the package's version, and no copy of the alerts", () => {
  const chart = load(readFileSync(join(root, 'deploy/helm/Chart.yaml'), 'utf8'));
  assert.deepEqual([chart.version, chart.appVersion], [version, version]);
  assert.equal(readlinkSync(join(root, 'deploy/helm/alerts.yml')), '../alerts.yml');
});

test("systemd's config is valid, both in the service and in a shell that does not export HOSTNAME", async () => {
  for (const HOSTNAME of ['x', undefined]) await assertValid(join(root, 'deploy/systemd/agent.yml'), { HOSTNAME });
});

test('the bundle is ASCII, because a single non-ASCII character doubles the memory that its source takes', () => {
  const bin = join(root, 'dist/bin');
  for (const name of readdirSync(bin).filter((file) => file.endsWith('.js'))) {
    assert.equal(/.{0,30}[^\p{ASCII}]/u.exec(readFileSync(join(bin, name), 'utf8'))?.[0], undefined, name);
  }
});

test('every dependency is bundled, as a global install from a git URL needs', () => {
  const { dependencies, bundleDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  assert.deepEqual(bundleDependencies, Object.keys(dependencies));
});
