import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseConfig } from '../../src/config/load.ts';
import { scratchDirectory } from '../support/files.ts';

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

test('what only feeds a skipped setting is not reported', () => {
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

test('a problem in an included file is located there', () => {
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
