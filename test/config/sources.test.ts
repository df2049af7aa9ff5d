import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseConfig } from '../../src/config/load.ts';
import { exportersOf } from '../../src/delivery/options.ts';
import { scratchDirectory } from '../support/files.ts';
import { recordingLog } from '../support/targets.ts';

const monitors = 'monitors: [{type: expvar, host: a, port: 1}]\n';

function parse(text, env = {}, files = {}) {
  const directory = scratchDirectory();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(directory, name), content);
  return parseConfig(join(directory, 'agent.yml'), text, { env });
}

test('${VAR} is replaced anywhere, and its value is never read as YAML', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'grapheme-ascii' }), (value) => {
      const text =
        'monitors: [{type: expvar, host: a, port: "${PORT}"}]\nglobalDimensions: {${KEY}: ${V}, b: "<${ V }>"} # ${UNSET}';
      const { config } = parseConfig('agent.yml', text, { env: { PORT: '80', KEY: 'a', V: value } });
      assert.deepEqual([config.monitors[0].port, config.globalDimensions], [80, { a: value, b: `<${value}>` }]);
    }),
    { seed: 1 },
  );
});

test('#from reads the environment and files, with its options', () => {
  const { config } = parse(
    `hostname: {"#from": "env:UNSET", default: web}
intervalSeconds: {"#from": "env:EVERY"}
signalFxRealm: {"#from": missing, optional: true}
globalDimensions:
  raw: {"#from": "file:raw.txt", raw: true}
  _more: {"#from": "dims-*.yml", flatten: true}
  _none: {"#from": "none-*.yml", flatten: true, optional: true}
monitors:
  - {"#from": "*.monitors", flatten: true}`,
    { EVERY: '3', HOST: 'c' },
    {
      'raw.txt': 'a: #b',
      'dims-1.yml': 'one: 1.0',
      'dims-2.yml': 'two: no',
      'a.monitors': '[{type: expvar, host: a, port: 1}, {type: cpu}]',
      'b.monitors': '{type: expvar, host: "${HOST}", port: 1}',
    },
  );
  assert.deepEqual([config.hostname, config.intervalSeconds, config.signalFxRealm], ['web', 3, undefined]);
  assert.deepEqual(config.globalDimensions, { raw: 'a: #b', one: '1.0', two: 'no' });
  assert.deepEqual(
    config.monitors.map(({ host }) => host),
    ['a', 'c'],
  );
});

test('what cannot be resolved is reported by name, once', () => {
  const text = `hostname: \${NAME}
signalFxAccessToken: {"#from": "vault:secret/sfx[token]"}
ingestUrl: {"#from": "env:URL"}
signalFxRealm: {"#from": nowhere}
globalDimensions: {"#from": loop.yml}
monitors: [{type: expvar, host: a, port: "\${PORT}"}]`;
  assert.throws(
    () => parse(text, {}, { 'loop.yml': '{"#from": loop.yml}' }),
    ({ message }) => {
      for (const cause of [
        /:1:11 .*NAME/,
        /vault is not a supported/,
        /variable URL/,
        /"nowhere" matches no file/,
        /includes itself/,
        /:6:42 .*PORT/,
      ]) {
        assert.match(message, cause);
      }
      return message.split('\n').length === 6;
    },
  );
});

test('a missing variable or file in a skipped setting is not reported', () => {
  const { skipped } = parse(`apiUrl: \${UNSET}
signalFxAccessToken: \${UNSET}
scratch: \${UNSET}
exporters: [{type: console}]
monitors:
  - {type: collectd/redis, auth: {"#from": "zk:/redis"}, solo: true}
  - {type: expvar, host: a, port: 1, extraSpanTags: {a: "\${UNSET}"}, solo: yes}
  - {type: expvar, host: "\${UNSET}", port: 1}`);
  assert.deepEqual(skipped, [
    'apiUrl',
    'signalFxAccessToken',
    'monitors that are not solo',
    'monitor collectd/redis',
    'extraSpanTags',
  ]);
});

test('a problem in an included file is reported with the name and line of that file', () => {
  assert.throws(
    () => parse('monitors: {"#from": m.yml}', {}, { 'm.yml': '- type: expvar\n  host: a\n  port: x' }),
    /m\.yml:3:9 {2}port/,
  );
});

test('a blank internalStatusHost turns the server off', () => {
  const hosts = ['', 'internalStatusHost:', 'internalStatusHost: ""'].map(
    (line) => parse(monitors + line).config.internalStatusHost,
  );
  assert.deepEqual(hosts, ['localhost', '', '']);
});

test("the Collector's variables work, with their defaults", () => {
  const text = `${monitors}globalDimensions: {a: \${env:A}, b: \${env:B:-http://b:1}, c: "\${env:A:-x}\${C:-}"}`;
  assert.deepEqual(parse(text, { A: '1' }).config.globalDimensions, { a: '1', b: 'http://b:1', c: '1' });
  assert.throws(() => parse(text), /needs the environment variable A,/);
});

test('#from takes a part of its source with jsonPath', () => {
  const env = { S: '{"db": {"hosts": [{"name": "a"}, {"name": "b"}], "x.y": "z"}}' };
  const valueOf = (option, more) => parse(`${monitors}${option}: {"#from": "env:S", ${more}}`, env).config[option];
  assert.equal(valueOf('hostname', `jsonPath: "$.db['x.y']"`), 'z');
  assert.equal(valueOf('hostname', 'jsonPath: "db.hosts[-1].name"'), 'b');
  assert.equal(valueOf('hostname', 'jsonPath: $.none, default: c'), 'c');
  assert.deepEqual(valueOf('internalStatusAllowedHosts', 'jsonPath: "$.db.hosts[*].name"'), ['a', 'b']);
  assert.throws(() => valueOf('hostname', 'jsonPath: $.none'), /has nothing at \$\.none/);
  assert.throws(() => valueOf('hostname', 'jsonPath: $..name'), /descendant segment/);
});

test('a skipped monitor may repeat any key except type, which could hide an expvar monitor', () => {
  const withMonitor = (text) => parse(`writer: {a: 1, a: 2}\nmonitors: [{type: expvar, host: a, port: 1}, ${text}]`);
  assert.equal(withMonitor('{type: cpu, x: {a: 1, a: 2}, x: 2}').config.monitors.length, 1);
  assert.throws(() => withMonitor('{type: cpu, type: expvar}'), /type: is given twice/);
});

test('signalFxEnabled: false removes every SignalFx exporter', () => {
  const head = `${monitors}signalFxAccessToken: t\nwriter: {signalFxEnabled: "\${ON}"}\n`;
  const typesOf = (more, ON) =>
    exportersOf(parse(head + more, { ON }).config, {}, recordingLog()).map(({ type }) => type);
  assert.deepEqual([typesOf('', 'yes'), typesOf('', 'no')], [['signalfx'], ['otlp']]);
  assert.deepEqual(typesOf('exporters: [{type: signalfx}, {type: console}]', 'false'), ['console']);
  assert.throws(() => typesOf('', undefined), /signalFxEnabled: needs the environment variable ON/);
});

test('a variable that shells do not export gets the advice to export it', () => {
  for (const name of ['HOSTNAME', 'UID'])
    for (const use of [`{a: \${${name}}}`, `{\${env:${name}}: a}`, `{a: {"#from": "env:${name}"}}`])
      assert.throws(() => parse(`${monitors}globalDimensions: ${use}`), new RegExp(`Run "export ${name}" first`));
  assert.throws(() => parse(`${monitors}hostname: \${OTHER}`), /not set\. Set it\.$/);
});
