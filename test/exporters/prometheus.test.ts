import assert from 'node:assert/strict';
import { test } from 'node:test';
import { formatSamples } from '../../src/exporters/console/format.ts';
import { prometheusNameOf } from '../../src/exporters/prometheus-naming/names.ts';
import { sendJson } from '../../src/vars/handler.ts';
import { payload } from '../support/files.ts';
import { monitorOf, runAgent, until } from '../support/processes.ts';
import { sample, scrape } from '../support/scrapes.ts';
import { freePort, servePayload } from '../support/servers.ts';
import { contentsOf } from '../../src/exporters/prometheus/contents.ts';
import { renderPage } from '../../src/exporters/prometheus/page.ts';
import { Puller } from '../../src/exporters/prometheus/puller.ts';
import { Pullers } from '../../src/exporters/prometheus/pullers.ts';
import { Samples } from '../../src/model/index.ts';
import { pageOf } from '../support/prometheus.ts';

test('names follow the Prometheus conventions', () => {
  for (const [name, type, unit, expected, divisor = 1] of [
    ['memstats.heap_alloc', 'gauge', 'By', 'memstats_heap_alloc_bytes'],
    ['memstats.pause_total_ns', 'cumulative', 'ns', 'memstats_pause_seconds_total', 1e9],
    ['requests_total', 'cumulative', undefined, 'requests_total'],
    ['bytes_read', 'cumulative', 'By', 'bytes_read_total'],
    ['5xx./api', 'gauge', '1', '_5xx_api_ratio'],
    ['请求', 'gauge', 'constructor', 'u8bf7_u6c42'],
  ]) {
    assert.deepEqual(prometheusNameOf({ name, type, unit }), { name: expected, divisor });
  }
});

test('colliding names and labels stay apart, and values are escaped', () => {
  const samples = [
    sample('a_b', 1),
    sample('a.b', 2, { 'x.y': 'q"\\\n', x_y: '2', instance: 'own', __name__: 'n', empty: '' }, { description: 'a\nb' }),
    sample('expvar-up', 3),
    sample('expvar.up', 1),
  ];
  assert.equal(
    pageOf([scrape(samples), scrape(samples)]).text.replace(/^# TYPE.*\n/gm, ''),
    String.raw`# HELP a_b a\nb
a_b{instance="a:1",instance_2="own",name="n",x_y="q\"\\\n",x_y_2="2"} 2
# HELP a_b_2 a_b
a_b_2{instance="a:1"} 1
# HELP expvar_up expvar.up
expvar_up{instance="a:1"} 1
# HELP expvar_up_2 expvar-up
expvar_up_2{instance="a:1"} 3
`,
  );
});

test('/metrics has the latest scrapes of the monitors that send to it, and only expvar_up 0 and target_info for a target that went down', async (t) => {
  const [service, other] = [await servePayload(t, payload('go-service.json')), await servePayload(t, {})];
  const port = await freePort();
  runAgent(
    t,
    { monitors: [monitorOf(service), monitorOf(other, { exporters: ['console'] })], exporters: [{ type: 'console' }] },
    { args: ['--exporter', `prometheus=127.0.0.1:${port}`] },
  );
  const linesOf = async ({ port: scraped }) =>
    (await (await fetch(`http://127.0.0.1:${port}/metrics`)).text())
      .split('\n')
      .filter((line) => line.includes(`:${scraped}"`));
  const labels = `{instance="127.0.0.1:${service.port}",application_name="orders",host="web-1"}`;
  await until(async () => (await linesOf(service)).includes(`memstats_heap_alloc_bytes${labels} 173360`));
  service.close();
  const info = `target_info{instance="127.0.0.1:${service.port}",host_name="web-1",service_name="orders"} 1`;
  await until(async () => (await linesOf(service)).join() === `expvar_up${labels} 0,${info}`);
  assert.deepEqual(await linesOf(other), []);
});

test('a port that is in use stops an agent that has no other exporter, and is otherwise retried', async (t) => {
  const [service, squatter] = [await servePayload(t, {}), await servePayload(t, {})];
  const [monitors, prometheus] = [[monitorOf(service)], { type: 'prometheus', port: squatter.port }];
  const { code, stderr } = await runAgent(t, { monitors, exporters: [prometheus] }).ended;
  assert.deepEqual([code, /the port is taken/.test(stderr)], [1, true]);

  const agent = runAgent(t, { monitors, exporters: [prometheus, { type: 'console' }] });
  await until(() => agent.stdout.includes('expvar.up'));
  squatter.close();
  await until(async () => (await (await fetch(`${squatter.url}/metrics`)).text()).includes('expvar_up'));
});

test('no format that a terminal may show holds a control character from a target', () => {
  const text = 'a\x1b[2J\r\0\x9b\u202e';
  const one = scrape([sample(text, 1, { [text]: text }, { description: text })], 1, { instance: text });
  let json;
  sendJson({ writeHead: () => ({ end: (body) => (json = body) }) }, 200, text);
  for (const written of [
    pageOf([one]).text,
    formatSamples([...one.samples], 'json'),
    formatSamples([...one.samples], 'table'),
    json,
  ]) {
    assert.doesNotMatch(written.replaceAll('\n', ''), /[\p{Cc}\u202e]/u);
  }
  assert.equal(JSON.parse(json), text);
});

const jobsAt = (time, value) =>
  scrape([sample('jobs', value, {}, { type: 'cumulative' })], time, { intervalMillis: 1000 });

test('a page reuses the families of the previous page while the series are unchanged', () => {
  const first = jobsAt(1000, 1);
  const second = { ...first, time: 2000, samples: Samples.of([{ value: 2 }], first.samples.series) };
  const before = contentsOf([first]);
  const after = contentsOf([second], before);
  assert.equal(after.families, before.families);
  assert.match(renderPage(after).text, /^jobs_total\{instance="a:1"\} 2 2000$/m);
});

test('a vanished count is served once without a timestamp, and with a timestamp after the stale marker if it returns at once', (t) => {
  t.mock.timers.enable({ apis: ['Date'] });
  const puller = new Puller();
  function pullAt(time, ...scrapes) {
    t.mock.timers.setTime(time);
    return /^jobs_total\S+ (.*)/m.exec(renderPage(puller.pageFor(contentsOf(scrapes))).text)?.[1];
  }
  assert.equal(pullAt(1100, jobsAt(1000, 1)), '1 1000');
  assert.equal(pullAt(2100), '1');
  assert.equal(pullAt(3100, jobsAt(3000, 3)), '3 3102');
  assert.equal(pullAt(3600, jobsAt(3000, 3)), '3 3102');
  assert.equal(pullAt(4100, jobsAt(4000, 4)), '4 4000');
  assert.equal(pullAt(5100), '4');
  assert.equal(pullAt(6100), undefined);
  assert.equal(pullAt(7100, jobsAt(7000, 7)), '7 7000');
});

test('targets share a family by its name, which is untyped if their types differ', () => {
  const targets = [sample('a.b_total', 1), sample('a_b', 2, {}, { type: 'cumulative' })].map((one, index) =>
    scrape([one], 1, { instance: `t${index}` }),
  );
  const page =
    '# HELP a_b_total a.b_total\n# TYPE a_b_total untyped\na_b_total{instance="t0"} 1\na_b_total{instance="t1"} 2\n';
  assert.equal(pageOf(targets).text, page);
});

test("a histogram is untyped if another target has a metric that is named like one of the histogram's series", () => {
  const histogram = { ...sample('a', 1, {}, { type: 'histogram', bounds: [] }), histogram: { counts: [1] } };
  const { text } = pageOf([scrape([histogram]), scrape([sample('a.count', 2)], 1, { instance: 'b' })]);
  assert.deepEqual(text.match(/^# TYPE.*/gm), ['# TYPE a untyped']);
  assert.match(text, /^a_count\{instance="b"\} 2$/m);
});

test('target_info has the resource attributes, and other series get none of them', () => {
  const one = scrape([sample('n', 1)], 1, { service: 'shop', attributes: { 'k8s.pod.name': 'p' } });
  assert.deepEqual(
    renderPage(contentsOf([one], undefined, { 'deployment.environment': 'prod' })).text.match(/^\w.*/gm),
    [
      'n{instance="a:1"} 1',
      'target_info{instance="a:1",deployment_environment="prod",k8s_pod_name="p",service_name="shop"} 1',
    ],
  );
});

/** Returns a function that pulls the page at a time, and gives the samples of `jobs_total`. */
function pulling(t) {
  t.mock.timers.enable({ apis: ['Date'] });
  const puller = new Puller();
  return (time, one) => {
    t.mock.timers.setTime(time);
    return renderPage(puller.pageFor(contentsOf([one])))
      .text.match(/(?<=^jobs_total\S+ ).*/gm)
      ?.join(', ');
  };
}

const begunAt = (start, time, value, intervalMillis = 1000) =>
  scrape([{ ...sample('jobs', value, {}, { type: 'cumulative' }), start, isFromZero: true }], time, { intervalMillis });

test('a server gets one 0 for a count that began since its previous pull, however many scrapes ago', (t) => {
  const pullAt = pulling(t);
  assert.equal(pullAt(1100, jobsAt(1000, 100)), '100 1000');
  assert.equal(pullAt(4100, begunAt(2001, 4000, 130)), '0 2001, 130 4000');
  assert.equal(pullAt(4600, begunAt(2001, 4000, 130)), '130 4000');
  assert.equal(pullAt(5100, scrape([], 5000)), '130');
  assert.equal(pullAt(6100, scrape([], 6000)), undefined);
  assert.equal(pullAt(7100, begunAt(2001, 7000, 131)), '131 7000');
});

test('the 0 of a service that restarted during an outage comes after the stale marker', (t) => {
  const pullAt = pulling(t);
  pullAt(1100, jobsAt(1000, 100));
  for (const time of [2000, 3000, 4000]) pullAt(time + 100, { ...scrape([], time), failed: true });
  assert.equal(pullAt(5100, begunAt(1001, 5000, 7)), '0 3103, 7 5000');
});

test('a series without timestamps gets its 0 just after the previous pull', (t) => {
  const pullAt = pulling(t);
  pullAt(1100, scrape([], 1000));
  assert.equal(pullAt(300_100, begunAt(1001, 300_000, 7, 300_000)), '0 1102, 7 300100');
  assert.equal(pullAt(315_100, begunAt(1001, 300_000, 7, 300_000)), '7');
});

test('equal servers are told apart by their connections, and a server that reconnects is recognised', () => {
  const pullers = new Pullers();
  const on = (socket) => pullers.of({ socket, headers: { 'x-prometheus-scrape-timeout-seconds': '10' } });
  const [first, second] = [{}, {}];
  const [one, other] = [on(first), on(second)];
  assert.notEqual(one, other);
  first.destroyed = true;
  assert.equal(on({}), one);
  assert.equal(on(second), other);
  assert.equal(pullers.of({ socket: {}, headers: {} }), undefined);
});
