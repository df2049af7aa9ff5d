import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { load } from 'js-yaml';
import { PRESETS } from '../../monitors/expvar/presets/index.ts';
import { bindingsOf, readTree } from '../../monitors/expvar/index.ts';
import { starterConfig } from '../../src/tools/init/starter-config.ts';
import { parseConfig } from '../../src/config/load.ts';
import { seriesText } from '../../src/text/labels.ts';
import { fixture, payload, scratchFile } from '../support/files.ts';
import { cli } from '../support/commands.ts';
import { jsonLines } from '../support/processes.ts';
import { freePort, servePayload } from '../support/servers.ts';
import { fedTarget } from '../support/targets.ts';

const configFor = (payloads, address) =>
  starterConfig(
    payloads.map((one) => readTree(Buffer.from(JSON.stringify(one)))),
    address,
  );

/** What the config written from some payloads makes of the last one. */
async function outcome(t, ...payloads) {
  const text = configFor(payloads, undefined);
  // Without fromZero, a total shows the sum of its parts at once.
  const { scrape, log } = fedTarget(t, parseConfig('init', text.replaceAll(', fromZero: true', '')).config.monitors[0]);
  const { samples, source } = await scrape(payloads.at(-1));
  const own = samples.slice(0, -3);
  const lines = own.map(({ series, value }) =>
    [seriesText(series, source.dimensions), series.metric.type, value, series.metric.unit].join(' ').trim(),
  );
  return { text, lines, log, samples: own, values: own.map(({ value }) => value) };
}

test('no secret reaches a label, a name or the config', async (t) => {
  const [first, second] = ['rtmp://a.example.org/live/SECRET', 'rtmp://ann:SECRET@a.example.org:81/x?to=me@SECRET'];
  const cases = [
    [
      {
        relays: [
          { url: first, sent: 5 },
          { url: second, sent: 7 },
        ],
      },
      ['url=rtmp://a.example.org} cumulative 5', ':81} cumulative 7'],
    ],
    [{ sent: { [first]: 5, [`${first}2`]: 7 } }, ['address=rtmp://a.example.org} cumulative 12']],
    [{ [first]: 5, [second]: { hits: 1 }, up: 1 }, ['up gauge 1']],
    [{ [`sent_total{url="${first}",ok="1"}`]: 5 }, ['sent_total{ok=1} cumulative 5']],
    [{ 'calls_total{token="SECRET",ok="1"}': 5 }, ['calls_total{ok=1} cumulative 5']],
    [{ calls: { '/x?token=SECRET': 1, '/x?token=SECRET2': 2 } }, ['calls{route=/x} cumulative 3']],
    [{ tokens: { SECRET1: { hits: 1 } } }, ['tokens.hits cumulative 1']],
    [{ latency_ms: { [first]: 5, [`${first}2`]: 7 } }, []],
    [
      {
        at: [
          { url: first, up: 1 },
          { url: `${first}2`, up: 1 },
        ],
      },
      ['up{at=0} gauge 1', 'up{at=1} gauge 1'],
    ],
    [{ calls_by_token: { SECRET1: 1, SECRET2: 2 } }, ['calls_by_token cumulative 3']],
    [
      {
        apiKeys: [
          { key: 'SECRET1', hits: 1 },
          { key: 'SECRET2', hits: 2 },
        ],
      },
      ['api_keys.hits cumulative 3'],
    ],
    [{ users: [{ session_id: 'SECRET', hits: 1 }] }, ['index=0} cumulative 1']],
    [
      { sub: { name: 'sub', tags: { to: second, password: 'SECRET' }, values: { errors: 1 } } },
      ['{to=rtmp://a.example.org:81} cumulative 1'],
    ],
  ];
  for (const [given, endings] of cases) {
    const { text, lines } = await outcome(t, given);
    assert.doesNotMatch(text + lines.join(), /secret\b(?<!keys are secret)|secret\d|SECRET/);
    assert.deepEqual(
      lines.map((line, index) => line.slice(-endings[index]?.length)),
      endings,
      text,
    );
  }
});

test('the fields of a large struct are typed one by one', async (t) => {
  const fields = Array.from({ length: 60 }, (_, at) => [
    [`stage${at}Errors`, 1],
    [`stage${at}Size`, 2],
  ]).flat();
  const { samples } = await outcome(t, { index: Object.fromEntries(fields) });
  const types = samples.map(({ series, value }) => `${series.metric.type} ${value}`);
  assert.deepEqual([types.length, ...new Set(types.sort())], [120, 'cumulative 1', 'gauge 2']);
});

test('a name is read by its words, their order and its siblings', async (t) => {
  const counters = `TotMergeErrors CodesTotal2xx acquire_count acquire_duration max_idle_destroy_count new_conns_count
    total_sync_time connections_total closed_sockets gets_total total_clients read_timeouts render_count render_time`;
  const gauges = `pending_queries_total goroutines_total total_conns idle_conns acquired_conns CurMergeSize max_retries
    MaxMergeTime import_workers entries_in_feed clients read_timeout`;
  const expected = Object.entries({ cumulative: counters, gauge: gauges }).flatMap(([type, keys]) =>
    keys.split(/\s+/).map((key) => [key, type]),
  );
  const { samples } = await outcome(t, Object.fromEntries(expected.map(([key], index) => [key, index])));
  const typed = samples.map(({ series, value }) => [expected[value][0], series.metric.type]);
  assert.deepEqual(Object.fromEntries(typed), Object.fromEntries(expected));
});

test('a variable that a later version adds is a gauge, unless its ending shows a counter', async (t) => {
  const seen = Object.fromEntries(
    [...'abc'].flatMap((one) => [
      [`${one}_total`, 1],
      [`${one}_hit_count`, 1],
    ]),
  );
  const { scrape } = fedTarget(t, parseConfig('init', configFor([seen])).config.monitors[0]);
  const { samples } = await scrape({ queue_depth: 1, worker_count: 1, d_total: 1 });
  assert.deepEqual(
    samples.slice(0, -3).map(({ series: { metric } }) => `${metric.name} ${metric.type}`),
    ['d_total cumulative', 'queue_depth gauge', 'worker_count gauge'],
  );
});

test('a value that only rises, or is named like a counter, becomes a cumulative that is marked as a guess', async (t) => {
  const now = Date.now();
  const runs = {
    cumulative: {
      widgets: [1, 1, 2],
      http_total: [0, 0, 0],
      counter_x: [0, 0, 0],
      RequestCount: [4, 4, 4],
      syncDuration: [1, 2, 3, 4],
    },
    gauge: {
      still: [1, 1, 1],
      log_count: [3, 3, 4],
      checkpoint_duration_ms: [5, 5, 5],
      'mtype_is_gauge.what_is_errors': [1, 2, 3],
      noise: [1, 3, 2],
      openCount: [1, 1, 1],
      ItemCount: [3, 2, 2],
      queueDepth: [1, 2, 3],
      seen: [now, now + 1, now + 2],
      flag: [false, true, true],
      debt: [-3, -2, -1],
    },
  };
  for (const [type, values] of Object.entries(runs)) {
    for (const [key, run] of Object.entries(values)) {
      const { lines, text } = await outcome(t, ...run.map((value) => ({ [key]: value })));
      assert.deepEqual(
        [lines[0].split(' ')[1], /cumulative.* # a guess/.test(text)],
        [type, type === 'cumulative'],
        key,
      );
    }
  }
});

for (const [name, payloads, expected] of [
  ['routes', [{ hits: { '/a': 1, 'GET /b': 2 } }], ['hits{route=/a} cumulative 1', 'hits{route=GET /b} cumulative 2']],
  ['status codes in routes', [{ http: { '/a': { 200: 1 } } }], ['http{route=/a code=200} cumulative 1']],
  ['statuses with their text', [{ Statuses: { '200 OK': 23 } }], ['statuses{code=200 OK} cumulative 23']],
  [
    'hashes in the keys of a map',
    [{ checks: { 'ntp:b4579e02d1': { lag: 1 } } }],
    ['checks.lag{id=ntp:b4579e02d1} gauge 1'],
  ],
  ['hashes in flat keys', [{ 'check.b4579e02d1.lag': 1 }], ['check.lag{id=b4579e02d1} gauge 1']],
  [
    'maps of maps of objects that are alike',
    [{ jobs: { cpu: { a: { lag: 1 } }, disk: { b: { lag: 2 } } } }],
    ['jobs.lag{name=cpu jobs_name=a} gauge 1', 'jobs.lag{name=disk jobs_name=b} gauge 2'],
  ],
  [
    'file names',
    [{ served: { 'a.html': 1, 'b.css': 2 } }],
    ['served{file=a.html} cumulative 1', 'served{file=b.css} cumulative 2'],
  ],
  [
    'file names of an unusual kind',
    [{ loads_total: { 'web.mtail': 1 } }],
    ['loads_total{name=web.mtail} cumulative 1'],
  ],
  ['an address in a flat key', [{ 'dest_127_0_0_1.errors': 1 }], ['dest_errors{address=127_0_0_1} cumulative 1']],
  [
    'numbers in keys that are no status codes',
    [{ batch_128_errors: 1, errors_le_500: 2, v_1_200_errors: 3 }],
    ['batch_128_errors cumulative 1', 'errors_le_500 cumulative 2', 'v_1_200_errors cumulative 3'],
  ],
  [
    'a total beside the keys that it adds up',
    [{ 'http.200.hits': 1, 'http.all.hits': 1 }],
    ['http.200.hits cumulative 1', 'http.all.hits cumulative 1'],
  ],
  [
    'a total beside status codes',
    [{ responses: { 200: 50, 404: 3, total: 53 } }],
    ['responses.total cumulative 53', 'responses{code=200} cumulative 50', 'responses{code=404} cumulative 3'],
  ],
  [
    'quantiles, which are no histogram',
    [{ latency: { 0.5: 12, 0.99: 95, count: 500, sum: 7000 } }],
    [
      'latency.count cumulative 500',
      'latency.sum cumulative 7000',
      'latency{quantile=0.5} gauge 12',
      'latency{quantile=0.99} gauge 95',
    ],
  ],
  ['ids', [{ peers: { b99efc52: { lag: 1 } } }], ['peers.lag{id=b99efc52} gauge 1']],
  ['a stated key', [{ bytesByTenant: { acme: 1 } }], ['bytes_by_tenant{tenant=acme} cumulative 1 By']],
  ['a tally', [{ errors: { refused: 1 } }], ['errors{name=refused} cumulative 1']],
  ['keys that come and go', [{ m: { x: 1 } }, { m: { y: 2 } }], ['m{name=y} cumulative 2']],
  [
    'objects alike',
    [{ db: { a: { idle: 1 }, b: { idle: 2 } } }],
    ['db.idle{name=a} gauge 1', 'db.idle{name=b} gauge 2'],
  ],
  ['settings', [{ Config: { ReadTimeout: 5, Retries: 3 } }], ['config.read_timeout gauge 5', 'config.retries gauge 3']],
  ['a count beside its total', [{ Events: 2, TotalEvents: 9 }], ['total_events cumulative 9', 'events gauge 2']],
  ['a stated counter', [{ 'mtype_is_counter.size': 1 }], ['mtype_is_counter.size cumulative 1']],
  [
    'units, but not those of bounds',
    [{ wait_μs: 1, hits_le_5ms: 2 }],
    ['wait_μs cumulative 1 us', 'hits_le_5ms cumulative 2'],
  ],
  [
    'counts that are reset together, some of which stay at zero',
    [5, 9, 2].map((Sent) => ({ writer: { Sent, Reads: Sent, Errors: 0 } })),
    ['writer.sent gauge 2', 'writer.reads gauge 2', 'writer.errors gauge 0'],
  ],
  [
    'one misnamed gauge beside a counter that stays at zero',
    [5, 9, 2].map((Requests) => ({ writer: { Requests, Errors: 0 } })),
    ['writer.errors cumulative 0', 'writer.requests gauge 2'],
  ],
  [
    'fields of one name in sibling objects',
    [{ a: { hits: 1, misses: 1, widgets: 2 }, b: { widgets: 3 } }],
    ['a.hits cumulative 1', 'a.misses cumulative 1', 'a.widgets gauge 2', 'b.widgets gauge 3'],
  ],
  [
    'a gauge that falls beside a counter that stays at zero',
    [5, 9, 2].map((Active) => ({ writer: { Active, Errors: 0 } })),
    ['writer.errors cumulative 0', 'writer.active gauge 2'],
  ],
  ['a struct', [{ requests: { active: 1, failed: 2 } }], ['requests.failed cumulative 2', 'requests.active gauge 1']],
  [
    'named objects that change places',
    [
      {
        pools: [
          { Name: 'r', n: 1 },
          { Name: 'w', n: 5 },
        ],
      },
      {
        pools: [
          { Name: 'w', n: 6 },
          { Name: 'r', n: 2 },
        ],
      },
    ],
    ['pools.n{name=w} cumulative 6', 'pools.n{name=r} cumulative 2'],
  ],
  ['a ring buffer', [{ ExecutionTimes: [3, 0, 0], Runs: 1 }], ['runs cumulative 1']],
  ['a list that grows', [{ waits: [3] }, { waits: [3, 5] }], []],
  [
    'parallel arrays',
    [{ load: { names: ['one', 'five'], values: [0.5, 1.5] } }],
    ['load.values{name=one} gauge 0.5', 'load.values{name=five} gauge 1.5'],
  ],
  ['a number in hex, but no hash', [{ head: '0x1f4', hash: '0x1f4' }], ['head gauge 500']],
  [
    'buckets that a histogram would not all read',
    [{ hits: { le_5ms: 3, le_9ms: 1, over_9ms: 2 } }],
    ['hits{name=le_5ms} cumulative 3', 'hits{name=le_9ms} cumulative 1', 'hits{name=over_9ms} cumulative 2'],
  ],
  ['a last bucket that is called gt_', [{ wait: { le_5ms: 3, le_9ms: 1, gt_9ms: 2 } }], ['wait histogram 6 s']],
  [
    'per_db, which names one level',
    [{ per_db: { a: { cache: { hits: 5, size: 3 }, io: { reads: 1 } } } }],
    ['per_db.cache.hits{db=a} cumulative 5', 'per_db.cache.size{db=a} gauge 3', 'per_db.io.reads{db=a} cumulative 1'],
  ],
  [
    'a name for two levels',
    [{ hits_by_db_by_table: { a: { t: 1 } } }],
    ['hits_by_db_by_table{db=a table=t} cumulative 1'],
  ],
  [
    'numbers beside an object of the same numbers',
    [{ load: { 1: 4, 5: 3, norm: { 1: 0.5 } } }],
    ['load.norm{id=1} gauge 0.5', 'load{id=1} gauge 4', 'load{id=5} gauge 3'],
  ],
  [
    'a single measurement',
    [{ '/srv/shop': { name: 'runtime', tags: { os: 'linux' }, values: { goroutines: 12 } } }],
    ['service.runtime.goroutines{os=linux} gauge 12'],
  ],
  [
    'buckets with no bounds',
    [{ requestBuckets: [9, 2] }],
    ['request_buckets{bucket=0} cumulative 9', 'request_buckets{bucket=1} cumulative 2'],
  ],
  [
    'a map of measures that gains a key',
    [{ stats: { errors: 1, open: 5 } }, { stats: { errors: 1, open: 4, retries: 1 } }],
    ['stats.errors cumulative 1', 'stats.retries cumulative 1', 'stats.open gauge 4'],
  ],
  [
    'maps that count events, and maps that count things',
    [{ commandCount: { AUTH: 1 }, connCount: { 'db:1': 2 } }],
    ['command_count{name=AUTH} cumulative 1', 'conn_count{address=db:1} gauge 2'],
  ],
  [
    'measurements of one name under other keys',
    [
      {
        a: { name: 'http', tags: { to: 'x' }, values: { reqs: 1 } },
        b: { name: 'http', tags: { to: 'y' }, values: { reqs: 2 } },
      },
    ],
    ['service.http.reqs{to=x} cumulative 1', 'service.http.reqs{to=y} cumulative 2'],
  ],
  [
    'a total beside the entries of a map',
    [{ per_db: { a: { reads: 1 }, total: { reads: 1 } } }],
    ['per_db.reads{db=a} cumulative 1'],
  ],
  ['a short list, but no long one', [{ load: [7], ring: Array(99).fill(1) }], ['load{load=0} gauge 7']],
  [
    'durations and timestamps, but no version',
    [{ up: '1m', totalWait: '2s', at: '1970-01-01T00:00:09Z', version: '1.10' }],
    ['up gauge 60 s', 'total_wait cumulative 2 s', 'at gauge 9 s'],
  ],
  ['names that collide', [{ aB: 1, a_b: 2, 'expvar.up': 3 }], ['a_b_2 gauge 2', 'expvar_up gauge 3', 'a_b gauge 1']],
  ['a histogram', [{ wait: { 1: 2, 5: 3, '+Inf': 3, sum: 4 } }], ['wait histogram 3']],
  ['a histogram of separate durations', [{ latency: { '10ms': 4, '1s': 1 } }], ['latency histogram 5 s']],
  [
    'status codes, which are no histogram',
    [{ responseTimes: { 200: 1, 500: 2 } }],
    ['response_times{code=200} cumulative 1', 'response_times{code=500} cumulative 2'],
  ],
  ["labels in Prometheus's style", [{ 'jobs_total{queue="a",ok="1"}': 1 }], ['jobs_total{queue=a ok=1} cumulative 1']],
  [
    "labels in Jaeger's style",
    [{ 'spans.received.svc_cart.transport_grpc': 1 }],
    ['spans.received{svc=cart transport=grpc} cumulative 1'],
  ],
  [
    'a code and a number in flat keys',
    [{ 'http.404.count': 1, worker_3_busy: 2 }],
    ['busy{worker=3} gauge 2', 'http.count{code=404} cumulative 1'],
  ],
  [
    "a measurement, without a tag's password",
    [{ 'sub:1': { name: 'sub', tags: { db: 'a', to: 'http://u:p@b' }, values: { n: 1 } } }],
    ['service.sub.n{db=a to=http://b} gauge 1'],
  ],
]) {
  test(`init handles ${name}`, async (t) => assert.deepEqual((await outcome(t, ...payloads)).lines, expected));
}

for (const [shape, wait] of Object.entries({
  'two lists': { count: 10, sum: 420, per_bucket: [1, 4, 3, 2], bounds: [10, 50, 100] },
  'two lists, where the bounds are called buckets': { sum: 420, buckets: [10, 50, 100], counts: [1, 5, 8, 10] },
  'a list of objects': {
    count: 10,
    sum: 420,
    list: [
      { le: 10, n: 1 },
      { le: 50, n: 5 },
      { le: 100, n: 8 },
    ],
  },
  'a list of objects alone': [
    { le: 10, n: 1 },
    { le: 50, n: 4 },
    { le: 100, n: 3 },
    { le: '+Inf', n: 2 },
  ],
  'an object of their own': { count: 10, sum: 420, buckets: { 10: 1, 50: 5, 100: 8 } },
  'keys with a prefix': { le_10: 1, le_50: 5, le_100: 8, le_inf: 10 },
  'keys with durations': { '<=10s': 1, '<=50s': 4, '<=100s': 3, count: 10 },
})) {
  test(`init finds a histogram with its buckets in ${shape}`, async (t) => {
    const { samples, log } = await outcome(t, { wait });
    assert.deepEqual(log.lines, []);
    assert.deepEqual(
      samples.map(({ series }) => series.metric.name),
      ['wait'],
    );
    assert.deepEqual(samples[0].series.metric.bounds, [10, 50, 100]);
    assert.deepEqual([...samples[0].histogram.counts], [1, 4, 3, 2]);
  });
}

test('init works out the unit of a sum from the buckets', async (t) => {
  for (const sum of [{ sum: 0.2 }, { sum: 200 }, { sum: 200_000 }, { Time: 200_000_000 }]) {
    const { samples } = await outcome(t, { latency: { '10ms': 5, '50ms': 1, inf: 1, ...sum } });
    assert.equal(samples[0].histogram.sum, 0.2);
  }
});

test('a rule for status codes in keys does not take a later key that has no code', async (t) => {
  const { monitors } = parseConfig('init', configFor([{ responses_200: 1 }], undefined)).config;
  const { samples } = await fedTarget(t, monitors[0]).scrape({ responses_503: 1, responses_pending: 2 });
  assert.deepEqual(
    samples.slice(0, -3).map(({ series }) => seriesText(series)),
    ['responses{code=503}', 'responses_pending'],
  );
});

test('init finds several histograms in one object, and the numbers beside them', async (t) => {
  const db = { read_le_5: 1, read_le_9: 2, read_le_inf: 3, write_le_5: 4, write_le_9: 5, write_le_inf: 6, open: 7 };
  const { lines } = await outcome(t, { db });
  assert.deepEqual(lines, ['db.read histogram 3', 'db.write histogram 6', 'db.open gauge 7']);
});

test('a map that is empty so far gets a rule, which logs no warning', async (t) => {
  const { monitors } = parseConfig('init', configFor([{ hits: {} }], undefined)).config;
  const { scrape, log } = fedTarget(t, monitors[0]);
  await scrape({ hits: {} });
  assert.deepEqual(log.lines, []);
  const { samples } = await scrape({ hits: { '/a': 1 } });
  assert.equal(seriesText(samples[0].series), 'hits{name=/a}');
});

test('label values that come later need no edit', async (t) => {
  const first = {
    RowsByTable: { users: 7, orders: 14 },
    Calls: { 'users.Select.PRIMARY': 3, 'orders.Insert.REPLICA': 4 },
  };
  const { monitors } = parseConfig('init', configFor([first], undefined)).config;
  const { samples } = await fedTarget(t, monitors[0]).scrape({
    RowsByTable: { carts: 1 },
    Calls: { 'carts.Delete.PRIMARY': 1 },
  });
  assert.deepEqual(
    samples.slice(0, -3).map(({ series }) => seriesText(series)),
    ['rows_by_table{table=carts}', 'calls{label_1=carts label_2=Delete label_3=PRIMARY}'],
  );
});

for (const preset of PRESETS) {
  test(`init names the preset ${preset}`, () => {
    const { monitors } = parseConfig('init', configFor([JSON.parse(payload(`${preset}.json`))], undefined)).config;
    assert.deepEqual(monitors[0].presets, [preset]);
  });
}

test('the rules beside a preset take only the keys that the preset does not know', async (t) => {
  const timer = { 'db.type_read.count': 4, 'db.type_read.99-percentile': 5, 'db.type_read.one-minute': 6 };
  const counters = { 'db.type_write': 1, errors: 1, hits: 1, misses: 1 };
  const { lines } = await outcome(t, ...[9, 7].map((n) => ({ ...counters, ...timer, 'window.count': n })));
  assert.deepEqual(
    lines.toSorted(),
    [
      'db.type_write cumulative 1',
      'db.type_read.count cumulative 4',
      'db.type_read.one-minute gauge 6',
      'db.type_read{quantile=0.99} gauge 5',
      'errors cumulative 1',
      'hits cumulative 1',
      'misses cumulative 1',
      'window.count gauge 7',
    ].toSorted(),
  );
});

test('hundreds of objects and maps still take 60 lines, and keep their types', async (t) => {
  const parts = Array.from({ length: 200 }, (_, index) => [
    [`part${index}`, { errors: 1, depth: 2, [`f${index}Hits`]: 1 }],
    [`Op${index}Errors`, { refused: 1, reset: 1 }],
  ]);
  const { text, lines } = await outcome(t, Object.fromEntries(parts.flat()));
  assert.ok(text.split('\n').length <= 61);
  assert.deepEqual([lines.length, lines.filter((line) => !/( cumulative 1|depth gauge 2)$/.test(line))], [1000, []]);
});

test("a secret in the URL's query becomes a variable", async (t) => {
  const service = await servePayload(t, { n: 1 });
  const { stdout, stderr } = await cli(['init', `${service.url}/vars?format=json&token=hunter2&hunter3`]);
  assert.doesNotMatch(stdout + stderr, /hunter/);
  assert.match(stderr, /Set EXPVAR_TOKEN and EXPVAR_QUERY/);
  await cli(['scrape', '-c', scratchFile(stdout)], { env: { EXPVAR_TOKEN: 'a', EXPVAR_QUERY: 'b' } });
  assert.equal(service.requests.at(-1).url, '/vars?format=json&token=a&b');
});

test('for any payload the config is valid, and finds every number once', async (t) => {
  const unit = fc.constantFrom(...'aB0.*\\[(|$^{}#:"\' \n\t/é\u2028\ud800', '${A}', '<<', 'name', 'total', '200');
  const key = fc.string({ unit, minLength: 1, maxLength: 3 });
  const { object } = fc.letrec((tie) => ({
    object: fc.dictionary(key, tie('value'), { maxKeys: 4 }),
    value: fc.oneof({ maxDepth: 3 }, fc.constant(1), key, tie('object'), fc.array(fc.constant(1), { maxLength: 2 })),
  }));
  const property = fc.asyncProperty(object, async (shape) => {
    let count = 0;
    const payload = JSON.parse(JSON.stringify(shape), (_, value) => (value === 1 ? 1000.5 + count++ : value));
    const { values, text } = await outcome(t, payload);
    assert.doesNotMatch(text.replaceAll('\n', ''), /\p{Cc}/u);
    assert.deepEqual(
      values.filter((value) => value % 1 === 0.5 && value > 1000).sort(),
      Array.from({ length: count }, (_, index) => 1000.5 + index),
    );
  });
  await fc.assert(property, { seed: 4, numRuns: 400 });
});

test("InfluxDB's tags become dimensions", async () => {
  const saved = fixture('payloads/influxdb.json');
  const file = scratchFile((await cli(['init', saved])).stdout);
  const { stdout, stderr } = await cli(['scrape', '-c', file, saved, '--format', 'json']);
  const { type, dimensions } = jsonLines(stdout).find(({ metric }) => metric === 'influxdb.shard.write_req');
  assert.deepEqual([stderr, type], ['', 'cumulative']);
  assert.deepEqual(Object.keys(dimensions), [
    'application_name',
    'database',
    'engine',
    'id',
    'retention_policy',
    'host',
  ]);
});

test('init samples a live target, and prints no secret', async (t) => {
  let widgets = 0;
  const service = await servePayload(t, () => ({ cmdline: ['app', '-k=hunter2'], key: 'hunter2', widgets: widgets++ }));
  const { code, stdout, stderr } = await cli(['init', service.url.replace('//', '//me:hunter2@')]);
  assert.match(stdout, /widgets, type: cumulative\} # a guess: only rose/);
  assert.deepEqual([code, /hunter2/.test(stdout + stderr)], [0, false]);
  await cli(['scrape', '-c', scratchFile(stdout)], { env: { EXPVAR_PASSWORD: 'hunter2' } });
  assert.equal(service.requests[5].headers.authorization, `Basic ${btoa('me:hunter2')}`);
});

test('init prints nothing for a target that fails', async () => {
  for (const [target, input] of [[`127.0.0.1:${await freePort()}`], ['-', payload('go-service.json').slice(0, 99)]]) {
    const { code, stdout, stderr } = await cli(['init', target], { input });
    assert.deepEqual([code, stdout], [1, '']);
    assert.match(stderr, /^error: (http.*connection refused|standard input).*\n$/);
  }
});

test('from one saved payload of a library that it was not tuned on, init gets most types right', async (t) => {
  const verdicts = [];
  for (const [name, counters] of Object.entries(load(readFileSync(fixture('untuned/counters.yml'), 'utf8')))) {
    const { lines } = await outcome(t, JSON.parse(readFileSync(fixture(`untuned/${name}.json`), 'utf8')));
    const own = lines.map(
      (line) => new RegExp(counters).test(/^[^ {]+/.exec(line)[0]) === line.includes(' cumulative '),
    );
    t.diagnostic(`${name}: ${own.filter(Boolean).length} of ${own.length}`);
    verdicts.push(...own);
  }
  assert.ok(verdicts.filter(Boolean).length >= 0.8 * verdicts.length);
});

test('a total of counts gets fromZero, and a total of gauges does not', () => {
  const text = configFor(
    [
      {
        pools: [
          { Name: 'r', errors: 1, active: 2 },
          { Name: 'w', errors: 5, active: 0 },
        ],
      },
    ],
    undefined,
  );
  const rules = parseConfig('init', text).config.monitors[0].metrics.filter(({ without }) => without);
  assert.deepEqual(rules.map(({ type, fromZero }) => `${type} ${fromZero}`).sort(), [
    'cumulative true',
    'gauge undefined',
  ]);
});

for (const name of ['sync-gateway', 'carbonapi', 'pilosa']) {
  test(`init gets nine types in ten of ${name} right, and calls few gauges counters`, () => {
    const tree = readTree(readFileSync(fixture(`typed/${name}.txt`)));
    const answers = JSON.parse(readFileSync(fixture(`typed/${name}.types.json`), 'utf8'));
    const [monitor] = parseConfig('init', starterConfig([tree], undefined)).config.monitors;
    const bindings = bindingsOf(monitor, { wants: () => false, forService: () => (series) => series }, tree);
    const types = new Map(bindings.map(({ node, input }) => [node, input.series.metric.type]));
    const nodeAt = (path) =>
      path.split('/').reduce((node, key) => [...tree.members(node)].find((one) => String(one.key) === key).node, 0);
    const pairs = Object.entries(answers).map(([path, type]) => [type === 'gauge', types.get(nodeAt(path))]);
    const gauges = pairs.filter(([isGauge]) => isGauge);
    const right = pairs.filter(([isGauge, type]) => type === (isGauge ? 'gauge' : 'cumulative'));
    assert.ok(right.length >= 0.9 * pairs.length, `${right.length} of ${pairs.length}`);
    assert.ok(gauges.filter(([, type]) => type === 'cumulative').length <= 0.03 * gauges.length);
  });
}
