import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseConfig } from '../../../src/config/load.ts';
import { containerEndpoints } from '../../../src/discovery/docker/containers.ts';
import { endpointsOf } from '../../../src/discovery/kubernetes/pods.ts';
import { discoveredPlans } from '../../../src/discovery/plans.ts';
import { scratchFile } from '../../support/files.ts';
import { pod } from '../../support/kubernetes.ts';
import { cli } from '../../support/commands.ts';
import { recordingLog } from '../../support/targets.ts';

const PORTS = { web: 8080, admin: 9000, debug: 6060 };

/** A pod of two containers, of which `app` declares three ports. */
function podWith(name, ip, { image = 'registry:5000/shop/orders:1', ...metadata } = {}) {
  const one = pod(name, { ip, ...metadata });
  const ports = Object.entries(PORTS).map(([name, containerPort]) => ({ name, containerPort }));
  one.spec.containers = [
    { name: 'app', image, ports },
    { name: 'proxy', image: 'envoy', ports: [{ containerPort: 15000 }] },
  ];
  one.status.containerStatuses.push({ name: 'proxy', state: { running: {} } });
  return endpointsOf(one, []);
}

function containerWith(ip, Image, Labels = {}) {
  const ExposedPorts = Object.fromEntries(Object.values(PORTS).map((port) => [`${port}/tcp`, {}]));
  const container = {
    Id: ip,
    Name: '/c',
    State: { Running: true },
    Config: { Image, Labels, ExposedPorts },
    NetworkSettings: { Networks: { a: { IPAddress: ip } } },
  };
  return containerEndpoints(container, { labelsToDimensions: {} });
}

const pods = [
  ...podWith('a', '10.0.0.1', { labels: { app: 'orders', 'tags.datadoghq.com/env': 'prod' } }),
  ...podWith('b', '10.0.0.2', { image: 'orders/preorders:1', labels: { app: 'preorders' } }),
];
const containers = [...containerWith('10.0.0.1', 'shop/orders:1'), ...containerWith('10.0.0.2', 'preorders')];

/** What the converted file scrapes among these endpoints. */
async function scraped(file, endpoints) {
  const { code, stdout, stderr } = await cli(['convert', scratchFile(file)]);
  assert.equal(code, 0, stderr);
  const { config } = parseConfig('agent.yml', stdout);
  const { plans } = discoveredPlans(
    config.monitors,
    config,
    {},
    recordingLog(),
  )([{ options: config.observers[0], endpoints }]);
  const monitors = plans.map(({ monitor }) => monitor);
  return {
    monitors,
    addresses: monitors.map(({ host, port }) => `${host}:${port}`),
    observer: config.observers[0].type,
    stderr,
  };
}

const instanceAt = (port, more) => ({ expvar_url: `http://%%host%%:${port}`, ...more });
const fileWith = (instance) => ({ ad_identifiers: ['orders'], instances: [instance] });

for (const [template, port] of [
  ['%%port%%', 9000],
  ['%%port_0%%', 6060],
  ['%%port_1%%', 8080],
  [7777, 7777],
]) {
  test(`the port ${template} is scraped once, in the containers that ad_identifiers names`, async () => {
    for (const endpoints of [pods, containers]) {
      const { addresses, monitors } = await scraped(fileWith(instanceAt(template)), endpoints);
      assert.deepEqual(addresses, [`10.0.0.1:${port}`]);
      assert.equal(monitors[0].extraDimensions.expvar_url, `http://10.0.0.1:${port}/debug/vars`);
    }
  });
}

test('templates in tags are filled in, or named in a note', async () => {
  const tags = ['where:%%kube_namespace%%/%%kube_pod_name%%', 'at:%%port_web%%', 'pid:%%pid%%'];
  const metrics = [{ path: 'hits', tags: ['peer:%%host%%'] }];
  const { monitors, addresses, observer, stderr } = await scraped(
    fileWith(instanceAt('%%port_web%%', { tags, metrics })),
    pods,
  );
  assert.equal(observer, 'k8s-api');
  assert.deepEqual(addresses, ['10.0.0.1:8080']);
  assert.equal(monitors[0].extraDimensions.where, 'shop/a');
  assert.equal(monitors[0].extraDimensions.at, '8080');
  assert.equal(monitors[0].extraDimensions.env, 'prod');
  assert.doesNotMatch(JSON.stringify(monitors), /%%/);
  assert.match(stderr, /without pid, .* %%pid%%/);
  assert.match(stderr, /the tag peer with a template/);
});

test('a template without ad_identifiers scrapes nothing, and a note says so', async () => {
  const { addresses, stderr } = await scraped({ instances: [instanceAt('%%port%%')] }, containers);
  assert.deepEqual(addresses, []);
  assert.match(stderr, /no ad_identifiers, so Datadog ran nothing/);
});

const lists = (prefix, instance) => ({
  [`${prefix}check_names`]: '["redisdb", "go_expvar"]',
  [`${prefix}init_configs`]: '[{}, {}]',
  [`${prefix}instances`]: JSON.stringify([{ port: 6379 }, instance]),
});
const byName = (prefix, instance) => ({
  [`${prefix}checks`]: JSON.stringify({ go_expvar: { instances: [instance] } }),
});

for (const [style, labelsFor] of Object.entries({ lists, checks: byName })) {
  test(`a Deployment's annotations with ${style} select its pods and the annotated container`, async () => {
    const annotations = {
      ...labelsFor('ad.datadoghq.com/app.', instanceAt('%%port%%')),
      'ad.datadoghq.com/tags': '{"a":"b"}',
    };
    const spec = { selector: { matchLabels: { app: 'orders' } }, template: { metadata: { annotations } } };
    const { addresses, stderr } = await scraped({ kind: 'Deployment', spec }, pods);
    assert.deepEqual(addresses, ['10.0.0.1:9000']);
    assert.match(stderr, /ad.datadoghq.com\/tags.* is left out/);
  });

  test(`Docker labels with ${style} select their container, in a Compose file or a Dockerfile`, async () => {
    const labels = labelsFor('com.datadoghq.ad.', instanceAt(7777));
    const listed = Object.entries(labels).map(([key, value]) => `${key}=${value}`);
    const dockerfile = `FROM scratch\n${Object.entries(labels)
      .map(([key, value]) => `LABEL "${key}"='${value}'\n`)
      .join('')}`;
    const endpoints = [...containerWith('10.0.0.1', 'orders:2', labels), ...containerWith('10.0.0.2', 'redis')];
    for (const file of [
      ...[labels, listed].map((given) => ({ services: { api: { image: 'orders:1', labels: given } } })),
      dockerfile,
    ]) {
      const { addresses, observer } = await scraped(file, endpoints);
      assert.deepEqual(addresses, ['10.0.0.1:7777']);
      assert.equal(observer, 'docker');
    }
  });
}

test('Compose services that share an image each keep their own check', async () => {
  const service = (port) => ({ image: 'orders', labels: byName('com.datadoghq.ad.', instanceAt(port)) });
  const endpoints = ['api', 'worker'].flatMap((name, index) =>
    containerWith(`10.0.0.${index}`, 'orders', { 'com.docker.compose.service': name }),
  );
  const { addresses } = await scraped({ services: { api: service(7001), worker: service(7002) } }, endpoints);
  assert.deepEqual(addresses, ['10.0.0.0:7001', '10.0.0.1:7002']);
});

const convert = (file) => cli(['convert', scratchFile(file)]);

test('Compose services whose images differ only by their tag each keep their own check', async () => {
  const serviceOn = (image, port) => ({ image, labels: byName('com.datadoghq.ad.', instanceAt(port)) });
  const { stdout } = await convert({ services: { api: serviceOn('shop:1.4', 1), canary: serviceOn('shop:1.5', 2) } });
  assert.deepEqual(stdout.match(/(?<=compose.service"\] == ")\w+/g), ['api', 'canary']);
});

test("a Dockerfile's comments are not read as labels", async () => {
  const label = (port) =>
    `LABEL com.datadoghq.ad.checks='${JSON.stringify({ go_expvar: { instances: [instanceAt(port)] } })}'`;
  assert.match((await convert(`FROM scratch\n${label(8080)}\n# ${label(9999)}\n`)).stdout, /port: 8080/);
  assert.match((await convert(`FROM scratch\n# ${label(9999)}\n`)).stderr, /holds no config for expvar/);
});

test("a Service's port and a selector's expressions get a note", async () => {
  const metadata = { annotations: byName('ad.datadoghq.com/app.', instanceAt(80)) };
  const service = { kind: 'Service', metadata, spec: { selector: { app: 'shop' } } };
  const selector = { matchLabels: { app: 'shop' }, matchExpressions: [{ key: 'tier', operator: 'Exists' }] };
  assert.match((await convert(service)).stderr, /Set the port to the Service's targetPort/);
  assert.match(
    (await convert({ kind: 'Deployment', spec: { selector, template: { metadata } } })).stderr,
    /matchExpressions/,
  );
});

test('more instances than check names are an error', async () => {
  const instances = JSON.stringify([instanceAt(1), instanceAt(2)]);
  const labels = {
    ...lists('com.datadoghq.ad.', instanceAt(1)),
    'com.datadoghq.ad.check_names': '["go_expvar"]',
    'com.datadoghq.ad.instances': instances,
  };
  const { code, stderr } = await convert({ services: { api: { image: 'shop', labels } } });
  assert.equal(code, 1);
  assert.match(stderr, /instances is longer than check_names/);
});
