import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseConfig } from '../../src/config/load.ts';
import { exportersOf } from '../../src/delivery/options.ts';
import { createSignalFxExporter, datapointUrl } from '../../src/exporters/signalfx/exporter.ts';
import { fixture, payload } from '../support/files.ts';
import { startCli, until } from '../support/processes.ts';
import { sample, scrape } from '../support/scrapes.ts';
import { servePayload, serveSink } from '../support/servers.ts';

async function send(t, scrapes) {
  const sink = await serveSink(t);
  const exporter = createSignalFxExporter({ ingestUrl: sink.url, accessToken: 't' }, { system: { env: {} }, kept: {} });
  t.after(() => exporter.close());
  return { receipt: await exporter.send(scrapes), points: JSON.parse(sink.taken[0].body).gauge };
}

test('a Smart Agent file, unedited, delivers the right points', async (t) => {
  const service = await servePayload(t, payload('go-service.json'));
  const ingest = await serveSink(t);
  const env = { INGEST_URL: ingest.url, ORDERS_PORT: service.port };
  const agent = startCli(t, ['run', '-c', fixture('smart-agent/agent.yaml')], { env });
  const { url, headers, body } = await until(() => ingest.taken.find(({ body }) => body.includes('memstats')));
  const { stderr } = await agent.stop();

  assert.deepEqual([url, headers['x-sf-token']], ['/v2/datapoint', 'sfx-token-123']);
  const dimensions = {
    country: 'no',
    sf_hires: '1',
    application_name: 'orders',
    metric_source: 'expvar',
    host: 'web-1',
  };
  const { gauge, cumulative_counter } = JSON.parse(body);
  const { timestamp } = gauge[0];
  const theirs = (points) => points.filter(({ metric }) => !metric.startsWith('expvar.'));
  assert.ok(Math.abs(timestamp - Date.now()) < 600_000);
  assert.deepEqual(theirs(gauge), [
    { metric: 'memstats.alloc', value: 173360, dimensions, timestamp },
    { metric: 'orders.per_second', value: 919, dimensions, timestamp },
  ]);
  assert.deepEqual(theirs(cumulative_counter), [
    { metric: 'memstats.num_gc', value: JSON.parse(payload('go-service.json')).memstats.NumGC, dimensions, timestamp },
    { metric: 'http.hits', value: 12, dimensions: { ...dimensions, http_route: '/api/users' }, timestamp },
  ]);
  assert.equal(stderr.match(/collectd\/redis/g).length, 1);
});

test('the URL comes from ingestUrl, else the realm', () => {
  const urlOf = (text) =>
    datapointUrl(
      exportersOf(
        parseConfig('a', `monitors: [{type: expvar, host: a, port: 1}]\nsignalFxAccessToken: t\n${text}`).config,
        {},
      )[0],
    ).href;
  assert.equal(urlOf(''), 'https://ingest.us0.signalfx.com/v2/datapoint');
  assert.equal(urlOf('signalFxRealm: eu0'), 'https://ingest.eu0.signalfx.com/v2/datapoint');
  assert.equal(urlOf('signalFxRealm: eu0\ningestUrl: http://gateway/sfx/'), 'http://gateway/sfx/v2/datapoint');
  assert.equal(
    urlOf('ingestUrl: http://gateway\nexporters: [{type: signalfx, realm: us1}]'),
    'https://ingest.us1.signalfx.com/v2/datapoint',
  );
});

test('limit violations are fixed as in the Smart Agent, and points with other violations are counted as dropped', async (t) => {
  const many = Object.fromEntries(Array.from({ length: 37 }, (_, index) => [`d${index}`, 'x']));
  const dropped = [{ '9lives': 'x' }, { sf_metric: 'x' }, { ['d'.repeat(129)]: 'x' }, many].map((dimensions) =>
    sample('bad', 1, dimensions),
  );
  const fixed = sample('good', 1, { 'a.b': '1', a_b: '2', empty: '', long: `x${'é'.repeat(200)}` });
  const { receipt, points } = await send(t, [scrape([...dropped, sample('m'.repeat(257), 1), fixed])]);
  assert.deepEqual(
    points.map(({ dimensions }) => dimensions),
    [{ a_b: '1', a_b_2: '2', long: `x${'é'.repeat(127)}` }],
  );
  assert.equal(receipt.rejected, 5);
  assert.match(receipt.reason, /"9lives" must start with a letter/);
});

test('only targets with the same dimensions get an instance', async (t) => {
  const of = (instance, application_name) =>
    scrape([sample('n', 1, { application_name })], 1, { instance, dimensions: { application_name } });
  const { points } = await send(t, [of('a:1', 'orders'), of('a:2', 'orders'), of('a:3', 'users')]);
  assert.deepEqual(
    points.map(({ dimensions }) => dimensions.instance),
    ['a:1', 'a:2', undefined],
  );
});
