import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { load } from 'js-yaml';
import { partsOf } from '../../../src/tools/convert/address.ts';
import { fixture, scratchFile } from '../../support/files.ts';
import { cli } from '../../support/commands.ts';

const cwd = fixture('convert');
const textOf = (name) => readFileSync(fixture(`convert/${name}.yml`), 'utf8');
const env = { SPLUNK_ACCESS_TOKEN: 'secret', FILE_RUN_KEY: 'secret', ORDERS_PASSWORD: 'secret', ZONE: 'eu' };

for (const kind of ['collector', 'datadog']) {
  test(`a ${kind} file becomes a valid config, with a note for everything that is left out, and no secret`, async () => {
    const { code, stdout, stderr } = await cli(['convert', `${kind}.yml`], { cwd, env });
    if (process.env.UPDATE) writeFileSync(fixture(`convert/${kind}.agent.yml`), stdout);
    assert.deepEqual([code, stdout], [0, textOf(`${kind}.agent`)]);
    assert.deepEqual(stderr.trim().split('\n'), stdout.match(/(?<=^# )\w+\.yml:.*/gm));
    assert.equal((await cli(['check', `${kind}.agent.yml`], { cwd, env })).code, 0);
    assert.equal((await cli(['convert', `${kind}.yml`], { cwd })).code, 0);
  });

  test(`a ${kind} file converts inside a ConfigMap, and check and run point to convert`, async () => {
    const head = 'kind: Service\n---\nkind: ConfigMap\ndata:\n  other: text\n  relay: |\n';
    const wrapped = scratchFile(head + textOf(kind).replace(/^(?=.)/gm, '    '));
    const { stdout } = await cli(['convert', wrapped]);
    const lines = (text) => text.match(/(?<=\.yml:)\d+/g).map(Number);
    assert.deepEqual(load(stdout), load(textOf(`${kind}.agent`)));
    assert.deepEqual(
      lines(stdout),
      lines(textOf(`${kind}.agent`)).map((line) => line + 6),
    );
    assert.match((await cli(['check', wrapped])).stderr, /is a Kubernetes ConfigMap.* expvar-monitor convert /);
    const { code, stderr } = await cli(['run', '-c', `${kind}.yml`], { cwd });
    assert.match(`${code} ${stderr}`, new RegExp(`^1 .*${kind}.* expvar-monitor convert ${kind}.yml`, 'i'));
  });
}

test('a file with nothing to convert says why', async () => {
  for (const [text, expected] of [
    ['monitors: []', /Smart Agent's config, which needs no converting/],
    ['receivers: {expvar: {}}\nservice: {}', /:1:13 +expvar is left out: it is in no pipeline/],
    ['init_config:\n  service:\u00a0a\ninstances: [{expvar_url: "a:1"}]', /:1:1 +init_config: is not a map/],
    ['instances:\n  - tags: [a]', /:2:5 +expvar_url: is missing/],
  ]) {
    const { code, stdout, stderr } = await cli(['convert', scratchFile(text)]);
    assert.deepEqual([code, stdout], [1, '']);
    assert.match(stderr, expected);
  }
});

test('an address is split into its parts without splitting its variables and expressions', () => {
  const piece = (...texts) => fc.constantFrom(...texts, '${env:X:-a/b}', '`a ? b : "c/d"`');
  const parts = fc.record({
    host: piece('a.b', '[::1]'),
    port: piece('80'),
    path: piece('x?y').map((end) => `/${end}`),
  });
  const property = fc.property(parts, ({ host, port, path }) => {
    const found = partsOf(`https://${host}:${port}${path}`);
    assert.deepEqual([found.scheme, found.host, found.port, found.path], ['https', host, port, path]);
  });
  fc.assert(property, { seed: 1 });
});

test('whatever a converter does not read becomes a note with its line', async () => {
  const file = scratchFile(`instances:
  - expvar_url: http://localhost:8080
    tls_verify: true
    ssl_verify: false
    unheard_of: {a: 1}
    metrics:
      - {path: hits, colour: red}
`);
  const { stderr } = await cli(['convert', file]);
  const leftOut = stderr.match(/\d+:\d+ +\w+(?= is left out)/g);
  assert.deepEqual(leftOut, ['4:5  ssl_verify', '5:5  unheard_of', '7:22  colour']);
});

test("an option that the agent refuses is reported at its place in the user's file, in every format", async () => {
  const collector = (receiver, exporter = 'endpoint: http://a:1') =>
    `receivers:\n  expvar:\n    endpoint: http://a:1\n  ${receiver}\nexporters:\n  otlphttp:\n    ${exporter}\n` +
    `service: {pipelines: {metrics: {receivers: [expvar, ${receiver.split(':')[0]}], exporters: [otlphttp]}}}`;
  const datadog = 'instances:\n- expvar_url: http://a:1\n  tags: [soon]\n- expvar_url: http://b:1\n  timeout: soon\n';
  const expipe = (reader, recorder) =>
    `readers:\n  app:\n    type: expvar\n    endpoint: ${reader}\nrecorders:\n  es:\n    type: elasticsearch\n    endpoint: http://a:1\n    index_name: ${recorder}\n`;
  for (const [text, ...places] of [
    [datadog, '5:12'],
    [`kind: ConfigMap\ndata:\n  check: |\n${datadog.replace(/^(?=.)/gm, '    ')}`, '8:16'],
    ['init_config:\n  timeout: soon\ninstances:\n- expvar_url: http://a:1', '2:12'],
    ['instances:\n- expvar_url: http://a:99999\n- expvar_url: http://b:99999', '2:15', '3:15'],
    [collector('expvar/b:\n    endpoint: http://b:1\n    collection_interval: 48h'), '6:26'],
    [collector('expvar/b: {}', 'endpoint: ftp://a'), '7:15'],
    [collector('smartagent/b:\n    type: expvar\n    host: b\n    port: 1\n    useHTTPS: maybe'), '8:15'],
    ['job:\n  collect_memstats: true\n  url: http://a:99999/', '3:8'],
    ['job:\n  collect_memstats: true\n  url: http://a:1/\n  update_every: 99999', '4:17'],
    ['update_every: 99999\njob:\n  collect_memstats: true\n  url: http://a:1/', '1:15'],
    ['job:\n  collect_memstats: true\n  url: http://a:1/\n  header: {"a b": c}', '4:11'],
    [
      collector(`smartagent/b:
    type: expvar
    endpoint: b:1
    metrics:
      - {JSONPath: b, type: gauge, dimensions: [{name: x, JSONPath: b}]}
      - {JSONPath: c.*, type: gauge, dimensions: [{name: x, JSONPath: b}]}
      - {JSONPath: d}`),
      ...['8:69', '9:71', '10:9'],
    ],
    [expipe('http://a:1', 'a*b'), '9:17'],
    [expipe('http://a:0', 'a'), '4:15'],
  ]) {
    const { code, stderr } = await cli(['convert', scratchFile(text)]);
    assert.deepEqual([code, stderr.match(/(?<=agent.yml:)\d+:\d+(?= +in the converted config)/g)], [1, places], stderr);
    assert.doesNotMatch(stderr, /\(output\)/);
  }
});
