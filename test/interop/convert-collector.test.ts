// A converted config sends what the real Collector sends, or a note of `convert` names the difference.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { load } from 'js-yaml';
import { scratchFile } from '../support/files.ts';
import { pointsOf } from '../support/otlp.ts';
import { background, cli, runAgent, until } from '../support/processes.ts';
import { freePort, serve, serveSink } from '../support/servers.ts';
import { goBuild } from './real.ts';

const FIELDS = `Alloc TotalAlloc Sys Lookups Mallocs Frees HeapAlloc HeapSys HeapIdle HeapInuse HeapReleased HeapObjects
  StackInuse StackSys MSpanInuse MSpanSys MCacheInuse MCacheSys BuckHashSys GCSys OtherSys NextGC LastGC PauseTotalNs`.split(
  /\s+/,
);
const SWITCHES = ['total_alloc', 'lookups', 'mallocs', 'heap_alloc', 'last_pause', 'num_gc', 'gc_cpu_fraction'];

const amount = fc.integer({ min: 0, max: 2 ** 31 }).map((number) => number * 1021);
const memstats = fc
  .record({
    ...Object.fromEntries(FIELDS.map((field) => [field, amount])),
    NumGC: fc.constantFrom(0, 1, 255, 256, 257, 70_001),
    NumForcedGC: fc.nat(9),
    GCCPUFraction: fc.nat(1000).map((number) => number / 1000),
  })
  .map((stats) => ({
    ...stats,
    PauseNs: Array.from({ length: 256 }, (_, slot) => (slot < stats.NumGC ? 7001 + slot : 0)),
  }));
const payload = fc.record(
  { memstats, cmdline: fc.constantFrom(['/bin/orders', '-v'], []), 'odd key.1': fc.array(fc.nat()), hits: fc.nat() },
  { requiredKeys: ['memstats'] },
);

const optional = (fields) => fc.record(fields, { requiredKeys: [] });
const scenario = fc.record({
  payload,
  path: fc.constantFrom('/debug/vars', '/internal/vars?full=1', '/', ''),
  receiver: optional({
    timeout: fc.constant('2s'),
    metrics: fc.dictionary(
      fc.constantFrom(...SWITCHES.map((name) => `process.runtime.memstats.${name}`)),
      fc.record({ enabled: fc.boolean() }),
    ),
  }),
  prometheus: optional({
    namespace: fc.constantFrom('shop', 'my.shop'),
    const_labels: fc.constant({ zone: 'eu' }),
    add_metric_suffixes: fc.boolean(),
    translation_strategy: fc.constantFrom(
      'UnderscoreEscapingWithSuffixes',
      'UnderscoreEscapingWithoutSuffixes',
      'NoTranslation',
      'NoUTF8EscapingWithSuffixes',
    ),
    without_scope_info: fc.boolean(),
    resource_to_telemetry_conversion: fc.record({ enabled: fc.boolean() }),
  }),
  branches: fc.shuffledSubarray(['metrics/a', 'metrics/b'], { minLength: 2 }),
  isRouted: fc.boolean(),
});

/** Each run takes the next kind, so that a few runs cover them all. */
const CONNECTORS = {
  none: () => undefined,
  routing: ({ branches: [first, second], isRouted }) => ({
    default_pipelines: [first],
    table: [
      { context: 'resource', condition: `attributes["tenant"] ${isRouted ? '!=' : '=='} "acme"`, pipelines: [second] },
    ],
  }),
  failover: ({ branches }) => ({ priority_levels: branches.map((branch) => [branch]) }),
};

function configOf(drawn, kind, { service, sink, port }) {
  const connector = CONNECTORS[kind](drawn);
  const otlp = (name) => ({ endpoint: `${sink.url}/${name}`, encoding: 'json' });
  const branch = (name) => ({ receivers: [kind], exporters: [`otlp_http/${name}`] });
  return {
    receivers: {
      expvar: {
        endpoint: service.url + drawn.path,
        collection_interval: '200ms',
        initial_delay: '0s',
        ...drawn.receiver,
      },
    },
    ...(connector && { connectors: { [kind]: connector } }),
    exporters: {
      prometheus: { endpoint: `127.0.0.1:${port}`, ...drawn.prometheus },
      'otlp_http/a': otlp('a'),
      'otlp_http/b': otlp('b'),
    },
    service: {
      telemetry: { metrics: { level: 'none' } },
      pipelines: {
        metrics: { receivers: ['expvar'], exporters: ['prometheus', connector ? kind : 'otlp_http/a'] },
        ...(connector && { 'metrics/a': branch('a'), 'metrics/b': branch('b') }),
      },
    },
  };
}

function seriesOnPage(page) {
  const types = new Map(Array.from(page.matchAll(/^# TYPE (\S+) (\w+)/gm), ([, name, type]) => [name, type]));
  return Array.from(page.matchAll(/^([^#\s{]+)(?:\{(.*)\})? (\S+)/gm), ([, name, labels = '', value]) => ({
    name,
    type: types.get(name),
    labels: Object.fromEntries(Array.from(labels.matchAll(/(\w+)="(.*?)"/g), ([, label, text]) => [label, text])),
    value: Number(value),
  }));
}

/** What a program reads and sends, once it has made three rounds. */
async function observe(program, { service, sink, port }) {
  const page = await until(async () => {
    const text = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
    return sink.taken.filter(({ body }) => body.includes('memstats')).length >= 3 && text.includes('memstats') && text;
  }).catch((error) => assert.fail(`${error.message}\n${program.stderr}`));
  await program.stop('SIGKILL');
  const requests = sink.taken.splice(0);
  const body = JSON.parse(requests.find((request) => request.body.includes('memstats')).body);
  return {
    paths: [...new Set(service.paths.splice(0))],
    branches: [...new Set(requests.map(({ url }) => `metrics/${url.split('/')[1]}`))].sort(),
    scope: body.resourceMetrics[0].scopeMetrics[0].scope.name,
    points: pointsOf(body),
    series: seriesOnPage(page),
  };
}

/** The keys whose values differ. */
const differing = (a, b) => Object.keys({ ...a, ...b }).filter((key) => a[key] !== b[key]);
const named = (all, name) => all.find((one) => one.name === name);

/** Fails unless one note is about this key of the config and holds all these words. */
function assertNoted(notes, subject, ...words) {
  const isAbout = (note) => note.split(/ +/)[1] === subject;
  const holds = (note, word) => note.split(/[\s,:]+|\.(?: |$)/).includes(word);
  assert.ok(
    notes.some((note) => isAbout(note) && words.every((word) => holds(note, word))),
    `No note on ${subject} names ${words.join(' and ')}:\n${notes.join('\n')}`,
  );
}

function compareOtlp(theirs, ours, notes) {
  const exporter = ours.branches[0].replace('metrics', 'otlp_http');
  if (theirs.scope !== ours.scope) assertNoted(notes, exporter, 'scope', ours.scope);
  const essence = ({ name, kind, temporality, unit, dimensions, value, isInteger } = {}) => ({
    name,
    kind,
    temporality,
    unit,
    dimensions,
    value,
    isInteger,
  });
  for (const point of theirs.points) {
    const own = named(ours.points, point.name);
    if (own?.monotonic !== point.monotonic) assertNoted(notes, point.name, 'counter');
    assert.deepEqual(essence(own), essence(point));
    for (const key of differing(point.resource, own.resource)) assertNoted(notes, exporter, key);
  }
  for (const { name, resource } of ours.points.filter(({ name }) => !named(theirs.points, name)))
    assertNoted(notes, 'receivers', resource['service.name'] === 'expvar-monitor' ? 'expvar.*' : name);
}

function comparePages(theirs, ours, notes) {
  const renames = notes.flatMap((note) => {
    const [, before, now, isScaled] = /served (\S+), which is now (\w+)(, in seconds)?/.exec(note) ?? [];
    return before ? { name: before, now, divisor: isScaled ? 1e9 : 1 } : [];
  });
  const prefix = /namespace put (\w+) before every name/.exec(notes.join('\n'))?.[1] ?? '';
  const unexplained = new Set(ours.series);
  for (const { name, type, labels, value } of theirs.series) {
    const { now = name.slice(prefix.length), divisor = 1 } = named(renames, name) ?? {};
    const own = named(ours.series, now);
    assert.ok(own, `${name} is gone, and no note gives its new name`);
    assert.equal(own.value, value / divisor, name);
    if (own.type !== type)
      assertNoted(notes, name.replace(/^.*process_runtime_memstats_/, 'process.runtime.memstats.'), own.type);
    for (const label of differing(labels, own.labels))
      assertNoted(notes, label === 'zone' ? 'const_labels' : 'prometheus', label);
    unexplained.delete(own);
  }
  for (const { name } of unexplained) assertNoted(notes, 'prometheus', name.replace(/(?<=^expvar_).*/, ''));
  for (const { name } of renames)
    assert.ok(named(theirs.series, name), `A note names ${name}, which the Collector does not serve`);
}

const [seed, numRuns] = [Number(process.env.SEED ?? 1), Number(process.env.RUNS ?? 15)];

fc.sample(scenario, { seed, numRuns }).forEach((drawn, run) => {
  const kind = Object.keys(CONNECTORS)[run % 3];
  test(`random config ${run} of seed ${seed} differs from the Collector only as its notes say`, async (t) => {
    const paths = [];
    const service = await serve(t, (request, response) => {
      paths.push(request.url);
      response.end(JSON.stringify(drawn.payload));
    });
    const servers = { service: { ...service, paths }, sink: await serveSink(t), port: await freePort() };
    const file = scratchFile(configOf(drawn, kind, servers));
    const { code, stdout, stderr } = await cli(['convert', file]);
    assert.equal(code, 0, stderr);
    const notes = stderr.trim().split('\n');

    const theirs = await observe(background(t, goBuild('collector'), ['--config', file]), servers);
    const ours = await observe(runAgent(t, load(stdout)), servers);

    if (`${theirs.paths}` !== `${ours.paths}`) assertNoted(notes, 'endpoint', ...theirs.paths, ...ours.paths);
    assert.equal(ours.branches.length, 1);
    // Only a routing table that picks these metrics can make the branch differ.
    if (kind === 'routing' && drawn.isRouted) assertNoted(notes, kind, ...theirs.branches, ...ours.branches);
    else assert.deepEqual(ours.branches, theirs.branches);
    compareOtlp(theirs, ours, notes);
    comparePages(theirs, ours, notes);
  });
});
