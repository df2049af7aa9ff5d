import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { Binder } from '../../../monitors/expvar/bind.ts';
import { Tree } from '../../../monitors/expvar/payload/tree.ts';
import { fedTarget, sampleOf } from '../../support/targets.ts';

const isOwn = ({ series }) => !series.metric.name.startsWith('expvar.');

const RULES = [
  { JSONPath: 'm.*', type: 'cumulative', name: 'keyed', key: '{x}.{y}' },
  {
    JSONPath: 'm.*.v',
    type: 'gauge',
    name: 'tagged.{t}',
    dimensions: [{ name: 't', valuePath: 'm.*.t' }, { valuePath: 'tags' }],
  },
  { JSONPath: 'm.*', type: 'histogram', name: 'h', buckets: 'separate' },
  { JSONPath: 'm.*', type: 'gauge', name: 'sum', without: ['m'] },
  { JSONPath: 'tags', type: 'info' },
  { JSONPath: '**', type: 'gauge', parse: 'number', rest: true },
];

test('a monitor with a cached layout gives the same samples as a new monitor when keys, dimension values and types change', async (t) => {
  const primitive = fc.constantFrom(1, 2, '1', 'a', 'b', '', true, null);
  const fields = (...keys) => fc.dictionary(fc.constantFrom(...keys), primitive);
  const value = fc.oneof(
    primitive,
    fields('v', 't'),
    fields('1', '2', 'inf'),
    fc.array(fields('v', 't'), { maxLength: 2 }),
  );
  const payloads = fc.record({
    cmdline: fc.constantFrom(['one'], ['one'], ['two']),
    m: fc.oneof(fc.dictionary(fc.constantFrom('a', 'b', 'a.b', 'b.', '0'), value), fc.array(value, { maxLength: 2 })),
    tags: fc.oneof(fields('t', 'zone', 'Zone'), primitive),
  });
  const datapointsToExclude = [{ dimensions: { application_name: 'one', zone: 'a' } }];
  const property = fc.asyncProperty(
    fc.array(payloads, { minLength: 2 }),
    fc.constantFrom(4, 100),
    async (all, maxSamples) => {
      const fresh = () => fedTarget(t, { metrics: RULES, datapointsToExclude, maxSamples });
      const seen = ({ samples }) =>
        samples.filter(isOwn).map(({ series, value, histogram }) => ({ series, value, histogram }));
      const warm = fresh();
      for (const payload of all) {
        const [got, expected] = [await warm.scrape(payload), await fresh().scrape(payload)];
        // At the limit, a monitor prefers the series that it has already sent.
        if (sampleOf(expected, 'expvar.scrape.dropped')) assert.ok(sampleOf(got, 'expvar.scrape.dropped').value > 0);
        else assert.deepEqual(seen(got), seen(expected));
      }
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 150 });
});

test('a monitor with a cached layout gives the same samples as a new monitor when only values change', async (t) => {
  const [text, number] = [fc.constantFrom('1', '2', 'a', '', '1e999'), fc.constantFrom('1', '2', '-1', '1e999')];
  const body = fc.tuple(text, text, text, number, number, fc.boolean(), fc.constantFrom('one', 'two')).map(
    ([s, tag, zone, bucket, n, flag, program]) => `{"cmdline": ["${program}"], "memstats": {"Sys": ${n}},
        "m": {"s": "${s}", "a.b": ${n}, "o": {"v": 1, "t": "${tag}"}, "h": {"1": ${bucket}, "inf": 1}},
        "tags": {"zone": "${zone}", "on": ${flag}, "id": ${bucket}}}`,
  );
  const property = fc.asyncProperty(fc.array(body, { minLength: 2 }), fc.subarray(RULES), async (bodies, metrics) => {
    const seen = ({ samples }) =>
      samples.filter(isOwn).map((sample) => ({ ...sample, start: undefined, isFromZero: undefined }));
    const warm = fedTarget(t, { metrics });
    for (const one of bodies) {
      assert.deepEqual(seen(await warm.scrape(one)), seen(await fedTarget(t, { metrics }).scrape(one)));
    }
  });
  await fc.assert(property, { seed: 7, numRuns: 300 });
});

test('the sample limit is shared evenly, and the unused share of a small rule goes to the large rules', async (t) => {
  const property = fc.asyncProperty(
    fc.array(fc.nat(30), { minLength: 1, maxLength: 5 }),
    fc.integer({ min: 1, max: 60 }),
    async (sizes, maxSamples) => {
      const metrics = sizes.map((_, index) => ({ JSONPath: `r${index}`, type: 'gauge' }));
      const payload = Object.fromEntries(sizes.map((size, index) => [`r${index}`, Array(size).fill(1)]));
      const { samples } = await fedTarget(t, { metrics, maxSamples }).scrape(payload);
      const kept = sizes.map((_, index) => samples.filter(({ series }) => series.metric.name === `r${index}`).length);
      assert.equal(
        samples.filter(isOwn).length,
        Math.min(
          maxSamples,
          sizes.reduce((a, b) => a + b),
        ),
      );
      kept.forEach((count, index) => assert.ok(count === sizes[index] || count >= Math.max(...kept) - 1));
    },
  );
  await fc.assert(property, { seed: 6, numRuns: 200 });
});

test('a skipped value is logged once, with its path and never its text', async (t) => {
  const metrics = [
    { JSONPath: 's.*', type: 'gauge', parse: 'number' },
    { JSONPath: 's.*', type: 'gauge', parse: 'duration', rest: true },
  ];
  const target = fedTarget(t, { metrics });
  for (let count = 0; count < 3; count++)
    await target.scrape('{"s": {"rate": "95.2 Mbps", "wait": "2s", "q": [{"n": 1, "\\u006e": 2}], "n": 1}}');
  assert.deepEqual(target.log.lines, [
    'WARN  test: JSONPath "s.*" skipped a value: "s.rate" is text that is not a number',
    'WARN  test: JSONPath "s.*" skipped a value: "s.rate" is text that is not a duration',
    'WARN  test: the key "s.q.0.n" appears twice, and only its last value is read',
  ]);
});

test('long integers keep their digits wherever they become text, and stay numbers', async (t) => {
  const metrics = [
    { JSONPath: 'b', type: 'info' },
    { JSONPath: 'b.id', type: 'gauge' },
  ];
  const { samples } = await fedTarget(t, { metrics }).scrape(
    '{"b": {"id": -9007199254740993, "f": 0.12345678901234567}, "nan": NaN}',
  );
  assert.deepEqual(
    [samples[0].series.dimensions, samples[1].value],
    [{ id: '-9007199254740993', f: '0.12345678901234566' }, -(2 ** 53)],
  );
});

test('long digits in a string are unchanged, and a long integer beside them keeps its digits', async (t) => {
  const body = '{"b": {"list": "1,1790000000000000001,2", "id": 1790000000000000001}}';
  const { samples } = await fedTarget(t, { metrics: [{ JSONPath: 'b', type: 'info' }] }).scrape(body);
  assert.deepEqual(samples[0].series.dimensions, { list: '1,1790000000000000001,2', id: '1790000000000000001' });
});

test('a scrape with unchanged keys does no naming work, however its numbers and other text change', async (t) => {
  const metrics = [
    ...RULES,
    { JSONPath: 'uptime', type: 'gauge', parse: 'duration' },
    { JSONPath: 'm.*', type: 'cumulative', name: 'total', without: ['m'] },
  ];
  const target = fedTarget(t, { metrics, gcPauses: true });
  const payloadAt = (n, more) => ({
    memstats: { NumGC: n, PauseNs: Array(256).fill(n) },
    uptime: `${n}s`,
    clock: `12:00:${n}`,
    tags: { zone: 'a' },
    m: { 'a.b': n, h: { 1: n, inf: 0 }, o: { v: n, t: 'x' }, ...more },
  });
  await target.scrape(payloadAt(1));
  const built = t.mock.method(Binder.prototype, 'bind');
  for (const n of [2, 10, 1000]) assert.equal(sampleOf(await target.scrape(payloadAt(n)), 'uptime').value, n);
  assert.equal(built.mock.callCount(), 0);
  await target.scrape(payloadAt(1001, { 'c.d': 1 }));
  assert.equal(built.mock.callCount(), 1);
});

test('a target does not keep its payload', async (t) => {
  setFlagsFromString('--expose-gc');
  const built = t.mock.method(Tree, 'of');
  const target = fedTarget(t, { metrics: [...RULES, { JSONPath: 'm', type: 'gauge', parse: 'length' }] });
  await target.scrape({ memstats: { Sys: 1 }, tags: { zone: 'a' }, m: { 'a.b': 1, h: { 1: 1, inf: 0 } } });
  const values = new WeakRef(built.mock.calls[0].arguments[0]);
  built.mock.resetCalls();
  await nextTurn();
  runInNewContext('gc')();
  assert.equal(values.deref(), undefined);
});

test('pods share their series, unless a filter or a label in the payload tells them apart', async (t) => {
  const listOf = async (pod, options, zone = 'a') => {
    const metrics = [{ JSONPath: 'tags', type: 'info' }];
    const target = fedTarget(t, { metrics, host: pod, serviceName: pod, extraDimensions: { pod }, ...options });
    return (await target.scrapeAsIs({ tags: { zone } })).samples.series;
  };
  const first = await listOf('one');
  assert.equal(await listOf('two'), first);
  assert.deepEqual(first[0].dimensions, { zone: 'a' });
  assert.deepEqual((await listOf('two', {}, 'b'))[0].dimensions, { zone: 'b' });

  const filtered = { datapointsToExclude: [{ metricName: 'tags', dimensions: { pod: 'two' } }] };
  assert.equal((await listOf('one', filtered))[0].metric.name, 'tags');
  assert.equal((await listOf('two', filtered))[0].metric.name, 'expvar.up');
});

test('a layout ends when the bounds of a histogram that a rest rule skips change', async (t) => {
  const metrics = [
    { JSONPath: 'h.n.0', type: 'gauge' },
    { JSONPath: 'h', type: 'histogram', buckets: 'separate', counts: 'n', bounds: 'le', rest: true },
  ];
  const { scrape, log } = fedTarget(t, { metrics });
  await scrape({ h: { le: ['1', '2'], n: [3, 4] } });
  await scrape({ h: { le: ['1', 'two'], n: [3, 4] } });
  assert.match(log.lines.join(), /has a bound that is not a number/);
});
