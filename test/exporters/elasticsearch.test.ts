import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openOutput } from '../support/outputs.ts';
import { jsonLines, monitorOf, runAgent, until } from '../support/processes.ts';
import { sample, scrape } from '../support/scrapes.ts';
import { servePayload, serveSink } from '../support/servers.ts';

const body = '{"errors":false}';

test('the template is installed first, and then each set of dimensions becomes a document', async (t) => {
  const sink = await serveSink(t, () => ({ body }));
  const options = {
    type: 'elasticsearch',
    endpoint: `${sink.url}/es/`,
    index: 'go',
    datedIndices: true,
    apiKey: 'abc=',
  };
  const { deliver, close } = await openOutput(t, options);
  deliver(scrape([sample('a.b', 1), sample('a.b', 2, { 'x.y': 'z' }), sample('a.b.c', 3), sample('a_b', 4)]));
  await close();

  assert.deepEqual(
    sink.requests.map(({ method, url, headers }) => `${method} ${url} ${headers.authorization}`),
    [
      'GET /es/_index_template ApiKey abc=',
      'GET /es/_template ApiKey abc=',
      'PUT /es/_index_template/expvar-monitor-go ApiKey abc=',
      'POST /es/_bulk ApiKey abc=',
    ],
  );
  const [action, first, , second] = jsonLines(`${sink.requests.at(-1).body}`);
  const common = { '@timestamp': '2023-11-14T22:13:20.000Z', instance: 'a:1' };
  assert.equal(action.create._index, 'go-2023.11.14');
  assert.deepEqual(first, { ...common, dimensions: {}, metrics: { a_b: 1, a_b_c: 3, a_b_2: 4 } });
  assert.deepEqual(second, { ...common, dimensions: { x_y: 'z' }, metrics: { a_b: 2 } });
});

test('only the items that got 429 or 5xx are resent, with the same ids, and a refused template does not stop delivery', async (t) => {
  const items = [201, 429, 503, 409, 400].map((status) => ({ create: { status, error: { reason: `why ${status}` } } }));
  const answers = [{ status: 403 }, { body: JSON.stringify({ errors: true, items }) }, { body }];
  const sink = await serveSink(t, () => answers.shift());
  const { put, status, log } = await openOutput(t, { type: 'elasticsearch', endpoint: sink.url });
  put(1, 2, 3, 4, 5);
  await until(() => status().queued === 0);

  const [first, second] = sink.taken.map((request) => jsonLines(`${request.body}`));
  assert.deepEqual(second, first.slice(2, 6));
  assert.deepEqual([status().sent, status().retried, status().dropped], [4, 2, 1]);
  assert.match(log.lines.join('\n'), /no template.*403.*\n.*will not be sent again.*why 400/);
});

test('--exporter adds an Elasticsearch exporter, and a 200 that is not a _bulk response is a failure', async (t) => {
  const sink = await serveSink(t, () => ({ body: '<html>' }));
  const args = ['--exporter', `elasticsearch=127.0.0.1:${sink.port}`];
  const agent = runAgent(t, { monitors: [monitorOf(await servePayload(t, {}))] }, { args });
  await until(() => agent.stderr.includes('not a _bulk response'));
  assert.match(agent.stderr, /exporters 1/);
  assert.equal((await runAgent(t, {}, { args: ['--exporter', 'kafka=x'] }).ended).code, 2);
});
