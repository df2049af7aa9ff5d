import assert from 'node:assert/strict';
import { test } from 'node:test';
import { containerEndpoints } from '../../src/discovery/docker/containers.ts';
import { observeContainers } from '../../src/discovery/docker/observer.ts';
import { observerOptions } from '../../src/discovery/options.ts';
import { until } from '../support/processes.ts';
import { serve } from '../support/servers.ts';

const container = {
  Id: 'c0ffee',
  Name: '/orders',
  State: { Status: 'running', Running: true },
  Config: {
    Hostname: 'box',
    Image: 'example.com:5000/orders:1',
    Cmd: ['serve', '--password=secret'],
    ExposedPorts: { '80/tcp': {}, '81/tcp': {}, '53/udp': {} },
  },
  NetworkSettings: {
    Networks: { bridge: { IPAddress: '172.17.0.2' } },
    Ports: { '80/tcp': [{ HostIp: '0.0.0.0', HostPort: '8080' }], '81/tcp': null },
  },
};
const endpointsWith = (options, more) =>
  containerEndpoints({ ...container, ...more }, observerOptions.parse({ type: 'docker', ...options }));

test("the options choose a container's addresses", () => {
  for (const [options, expected] of [
    [{}, '172.17.0.2:80 172.17.0.2:81 172.17.0.2:'],
    [{ useHostnameIfPresent: true }, 'box:80 box:81 box:'],
    [{ useHostBindings: true }, '127.0.0.1:8080 172.17.0.2:81 172.17.0.2:'],
    [{ ignoreNonHostBindings: true }, '172.17.0.2:80 172.17.0.2:'],
  ]) {
    assert.equal(
      endpointsWith(options)
        .map(({ host, port = '' }) => `${host}:${port}`)
        .join(' '),
      expected,
    );
  }
  assert.deepEqual(endpointsWith({}, { NetworkSettings: {} }), []);
});

test("a container's arguments are visible only to discovery rules", () => {
  const [{ variables, secrets }] = endpointsWith({});
  const { container_command, container_image_name, container_image_tag, public_port } = variables;
  assert.deepEqual(
    [container_command, secrets.container_command, container_image_name, container_image_tag, public_port],
    ['serve', 'serve --password=secret', 'example.com:5000/orders', '1', 8080],
  );
});

test('a container whose inspection hangs or fails is reported, and does not block the others', async (t) => {
  const answers = {};
  const { port } = await serve(t, ({ url }, response) => {
    if (url.startsWith('/events')) response.flushHeaders();
    else if (url === '/containers/json') response.end('[{"Id":"broken"},{"Id":"stuck"},{"Id":"c0ffee"}]');
    else if (url.includes('broken')) response.writeHead(500).end();
    else if (url.includes('stuck')) answers.stuck = response;
    else response.end(JSON.stringify(container));
  });
  const latest = {};
  const findings = {
    found: (endpoints, problem) => Object.assign(latest, { endpoints, problem }),
    failed: assert.fail,
  };
  t.after(observeContainers(observerOptions.parse({ type: 'docker', dockerURL: `tcp://127.0.0.1:${port}` }), findings));
  await until(() => latest.endpoints?.length === 3);
  assert.match(latest.problem, /cannot inspect the container broken: HTTP 500/);
  answers.stuck.end(JSON.stringify({ ...container, Id: 'stuck' }));
  await until(() => latest.endpoints.length === 6);
});
