import assert from 'node:assert/strict';
import { test } from 'node:test';
import { anyOf, overridable } from '../../src/filters/match.ts';
import { compileRename } from '../../src/filters/rename.ts';
import { formatDimensions } from '../../src/text/labels.ts';
import { fedTarget } from '../support/targets.ts';

const payload = { cmdline: ['app'], memstats: { Sys: 1, Alloc: 2, DebugGC: false }, hits: { a: 3, b: 4 } };
const metrics = [
  { JSONPath: 'hits.*', type: 'gauge', name: 'hits', dimensions: [{ name: 'route', JSONPath: 'hits' }] },
];

async function seriesOf(t, monitor, config) {
  const { samples } = await fedTarget(t, { metrics, ...monitor }, config).scrape(payload);
  const lines = samples.map(({ series }) => `${series.metric.name} ${formatDimensions(series.dimensions)}`);
  return lines
    .filter((line) => !line.startsWith('expvar.scrape'))
    .map((line) => line.replace(' application_name=app', ''));
}

test('an item is a literal, a glob or a regex', () => {
  const names = ['a.b', 'a.b.c', 'axb', 'ba.b'];
  const matched = (...items) => names.filter(overridable(items));
  assert.deepEqual(matched('a.b'), ['a.b']);
  assert.deepEqual(matched('a.*'), ['a.b', 'a.b.c']);
  assert.deepEqual(matched('{a,ba}[!x]?'), ['a.b', 'ba.b']);
  assert.deepEqual(matched('/a\\.b$/'), ['a.b', 'ba.b']);
  assert.deepEqual(matched('*', '!a.*'), ['axb', 'ba.b']);
  assert.deepEqual(matched('!a.b'), []);
  assert.deepEqual(names.filter(anyOf(['!a.b'])), ['a.b.c', 'axb', 'ba.b']);
});

test("a rename matches the whole name and expands as Go's does", () => {
  assert.equal(compileRename('mem', 'x')('memstats'), 'memstats');
  assert.equal(compileRename('(\\w+)\\.(?P<rest>.*)', '${1}_$rest$$$9')('a.b'), 'a_b$');
});

test('extraMetrics adds metrics and never removes any', async (t) => {
  assert.deepEqual(await seriesOf(t, { extraMetrics: ['memstats.a*', '!memstats.sys'] }), [
    'memstats.sys',
    'memstats.alloc',
    'hits route=a',
    'hits route=b',
    'expvar.up',
  ]);
});

test('datapointsToExclude sees the names from before renaming', async (t) => {
  const monitor = {
    datapointsToExclude: [
      { metricName: 'hits', dimensions: { route: 'a' } },
      { metricNames: ['go.*'] },
      { dimensions: { absent: '*' } },
    ],
    metricNameTransformations: { '(.*)': 'go.$1', 'go\\.memstats\\.(.*)': 'mem.$1' },
    dimensionTransformations: { route: 'path', application_name: '' },
  };
  assert.deepEqual(await seriesOf(t, monitor), ['mem.sys ', 'go.hits path=b', 'expvar.up ']);
});

test('metricsToExclude sees the new names but no global dimensions, and metricsToInclude overrides it', async (t) => {
  const config = {
    globalDimensions: { env: 'prod' },
    metricsToExclude: [
      { metricNames: ['go.*'] },
      { dimensions: { env: 'prod' } },
      { metricName: '*', monitorType: 'cpu' },
    ],
    metricsToInclude: [{ dimensions: { route: ['b'] } }],
  };
  assert.deepEqual(await seriesOf(t, { metricNameTransformations: { '(.*)': 'go.$1' } }, config), [
    'go.hits route=b env=prod',
    'expvar.up env=prod',
  ]);
});

test('a negated filter keeps only what it names', async (t) => {
  assert.deepEqual(await seriesOf(t, {}, { metricsToExclude: [{ metricName: 'memstats.*', negated: true }] }), [
    'memstats.sys',
  ]);
});

test("the order of precedence of dimensions is host, extra, the sample's own, then global", async (t) => {
  const own = ['a', 'b', 'host'].map((name) => ({ name, value: 'own' }));
  const target = fedTarget(
    t,
    { metrics: [{ JSONPath: 'n', type: 'gauge', dimensions: own }], extraDimensions: { a: 'extra', host: 'extra' } },
    { disableHostDimensions: false, hostname: 'host', globalDimensions: { a: 'global', b: 'global', c: 'global' } },
  );
  assert.deepEqual((await target.scrape({ n: 1 })).samples[0].series.dimensions, {
    a: 'extra',
    b: 'own',
    c: 'global',
    host: 'host',
  });
});

test('when removing a dimension merges series, the first is kept and one warning is logged', async (t) => {
  const target = fedTarget(t, { metrics, dimensionTransformations: { route: '' } });
  await target.scrape(payload);
  const { samples } = await target.scrape(payload);
  assert.deepEqual(
    samples.filter(({ series }) => series.metric.name === 'hits').map(({ value }) => value),
    [3],
  );
  assert.equal(target.log.lines.length, 1);
});
