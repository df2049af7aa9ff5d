import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as vars from 'expvar-monitor/vars';
import fc from 'fast-check';
import { fakeClock } from '../support/clock.ts';
import { monitorOf, until } from '../support/processes.ts';
import { serve } from '../support/servers.ts';
import { sampleOf, targetFor } from '../support/targets.ts';

const { expvarHandler, FloatVar, FuncVar, IntVar, MapVar, Registry, serveVars, StringVar } = vars;

function example() {
  const registry = new Registry();
  registry.publish('count', new IntVar()).add(3);
  registry.publish('load', new FloatVar()).set(0.5);
  registry.publish('version', new StringVar()).set('1.0');
  registry.publish('hits', new MapVar()).add('/a', 2);
  const items = [
    { name: 'a', n: 1 },
    { name: 'b', n: 2.5 },
  ];
  registry.publish('app/pods', new FuncVar(async () => ({ items, 'a.b/c-d': 7n })));
  registry.publish('broken', new FuncVar(() => Promise.reject(new Error('no'))));
  return registry;
}

test('the module has exactly the documented exports', () => {
  assert.equal(
    Object.keys(vars).join(),
    'FloatVar,FuncVar,IntVar,MapVar,Registry,StringVar,expvarHandler,serveVars,varsHandler',
  );
});

test('registries are independent, can be cleared, and refuse a duplicate path', async () => {
  const registry = example();
  assert.deepEqual([registry.size, new Registry().size, await registry.get('hits')], [6, 0, { '/a': 2 }]);
  assert.throws(() => registry.publish('count', new IntVar()), /already published/);
  assert.throws(() => new IntVar().add(0.5), /not a whole number/);
  registry.clear();
  assert.deepEqual(registry.paths(), []);
});

test('a FuncVar that throws, hangs or cannot be serialized does not affect other variables', async (t) => {
  const clock = fakeClock(t);
  const registry = example();
  const circle = {};
  circle.self = circle;
  registry.publish('circle', new FuncVar(() => circle));
  registry
    .publish('map', new MapVar())
    .set('hung', new FuncVar(() => new Promise(() => {})))
    .add('n');
  const [all] = await Promise.all([registry.all(), clock.advance(2000, 1000)]);
  assert.deepEqual(
    [all.count, all.broken, all.map],
    [3, { error: 'no' }, { hung: { error: 'no value within 2000 ms' }, n: 1 }],
  );
  assert.match(all.circle.error, /circular/);
});

test('fields are kubectl-style JSONPath', async () => {
  const fields = {
    '{.items[*].name}': ['a', 'b'],
    '{.items[-1].n}': 2.5,
    '.items[0:1].name': ['a'],
    'items[0].name': 'a',
    '{..n}': [1, 2.5],
    '{.items[?(@.name=="b")].n}': [2.5],
    '{.items[?(@.n > 1.5)].name}': ['b'],
    '{.a\\.b/c-d}': 7,
    "{['a.b/c-d']}": 7,
  };
  for (const [field, expected] of Object.entries(fields))
    assert.deepEqual(await example().get('app/pods', field), expected, field);
});

test('a field is never run as code, and any text gives a value, a 400 or a 404', async () => {
  const registry = example();
  await assert.rejects(registry.get('app/pods', '{.items[?(globalThis.ran = 1)]}'), { status: 400 });
  await assert.rejects(registry.get('app/pods', '{.items[?match(@.name, "a")]}'), { status: 400 });
  await assert.rejects(registry.get('app/pods', '{.constructor}'), { status: 404 });
  assert.equal(globalThis.ran, undefined);
  const field = fc.string({ unit: fc.constantFrom(...'{}[]().*?@$\'"\\:,=0 ', 'items', 'name') });
  await fc.assert(
    fc.asyncProperty(field, (text) =>
      registry.get('app/pods', text).then(
        () => true,
        ({ status }) => status === 400 || status === 404,
      ),
    ),
    { seed: 1, numRuns: 500 },
  );
});

test('the server answers its built-in routes, added handlers and the health check', async (t) => {
  let healthy = true;
  const handlers = { '/mine': (_, response) => response.end('1'), '/throws': () => Promise.reject(new Error('oops')) };
  const server = await serveVars(example(), { handlers, health: () => ({ healthy }) });
  t.after(() => server.close());
  const get = async (path, init) => {
    const response = await fetch(server.url + path, init);
    return [response.status, await response.json()];
  };
  assert.match(server.url, /127\.0\.0\.1/);
  assert.deepEqual(await get('/debug/vars'), [
    200,
    { paths: ['app/pods', 'broken', 'count', 'hits', 'load', 'version'] },
  ]);
  assert.deepEqual(await get('/debug/vars/all?field={.load}'), [200, 0.5]);
  assert.deepEqual(await get('/debug/vars/app/pods?field={.items[*].name}'), [200, ['a', 'b']]);
  assert.deepEqual(await get('/mine'), [200, 1]);
  const errors = {
    '/debug/vars/none': 404,
    '/%zz': 404,
    '/debug/vars/count?field={[}': 400,
    '/debug/vars/broken': 500,
    '/throws': 500,
  };
  for (const [path, status] of Object.entries(errors)) {
    const [code, { error }] = await get(path);
    assert.deepEqual([code, typeof error], [status, 'string'], path);
  }
  assert.equal((await get('/debug/vars/count', { method: 'POST' }))[0], 405);
  assert.deepEqual(await get('/health'), [200, { healthy: true }]);
  healthy = false;
  assert.equal((await get('/health'))[0], 503);
});

test('closing lets a request in progress finish', async () => {
  const registry = new Registry();
  let finish;
  registry.publish('slow', new FuncVar(() => new Promise((resolve) => (finish = resolve))));
  const server = await serveVars(registry);
  const response = fetch(`${server.url}/debug/vars/slow`);
  await until(() => finish);
  const closed = server.close();
  finish(1);
  assert.equal(await (await response).json(), 1);
  await closed;
  await assert.rejects(fetch(server.url));
});

test('the agent scrapes a Node service that uses the Go-style handler', async (t) => {
  const service = await serve(t, expvarHandler(example()));
  const scrape = await targetFor(t, monitorOf(service, { metrics: [{ JSONPath: '**', type: 'gauge' }] })).scrape();
  assert.deepEqual(
    ['count', 'load', 'hits./a'].map((name) => sampleOf(scrape, name).value),
    [3, 0.5, 2],
  );
});
