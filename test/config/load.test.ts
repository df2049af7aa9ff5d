import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseConfig } from '../../src/config/load.ts';
import { decodeText } from '../../src/options/encoding.ts';
import { ConfigError } from '../../src/options/problems.ts';

const parse = (text) => parseConfig('agent.yml', text).config;
const clean =
  'monitors:\n  - type: expvar\n    host: a\n    port: 80\n    useHTTPS: true\n    extraDimensions: {city: Zürich}\n';

const savedAs = {
  'a byte-order mark': Buffer.from(`\ufeff${clean}`),
  'UTF-16': Buffer.from(`\ufeff${clean}`, 'utf16le'),
  'UTF-16 without a mark': Buffer.from(clean, 'utf16le'),
  'big-endian UTF-16': Buffer.from(`\ufeff${clean}`, 'utf16le').swap16(),
  CRLF: Buffer.from(clean.replaceAll('\n', '\r\n')),
  'a Latin-1 comment': Buffer.concat([Buffer.from('# café\n', 'latin1'), Buffer.from(clean)]),
  'yes and a quoted port': Buffer.from(clean.replace('true', 'Yes').replace('80', '"80"')),
  'document marks and empty keys': Buffer.from(`---\n${clean}    metrics:\nexporters:\n---\n`),
  'anchors and merges': Buffer.from(
    `scratch:\n  - &a {type: expvar, host: b}\n  - &b {host: c, port: 80}\n${clean.replace('type: expvar', '<<: [*a, *b]').replace('    port: 80\n', '')}`,
  ),
};

for (const [name, bytes] of Object.entries(savedAs)) {
  test(`a file with ${name} reads like a clean one`, () => {
    assert.equal(JSON.stringify(parse(decodeText(bytes))), JSON.stringify(parse(clean)));
  });
}

test('a value that is not UTF-8 is refused, not guessed', () => {
  assert.throws(() => parse(decodeText(Buffer.from(clean, 'latin1'))), /:6:29 {2}extraDimensions.city: is not UTF-8/);
});

test('string options keep the text as typed', () => {
  const { globalDimensions } = parse(
    `${clean}globalDimensions: {country: no, version: 1.10, zip: 007, day: 2024-01-01}`,
  );
  assert.deepEqual(globalDimensions, { country: 'no', version: '1.10', zip: '007', day: '2024-01-01' });
});

test('aliases that expand past the limit are refused', () => {
  const levels = Array.from({ length: 9 }, (_, n) => `  - &a${n + 1} [${Array(9).fill(`*a${n}`)}]`);
  assert.throws(() => parse(`${clean}scratch:\n  - &a0 text\n${levels.join('\n')}`), /limit of 16 MB/);
});

test('a damaged file gives only errors that name their place', () => {
  const full = `${clean}    metrics:\n      - {JSONPath: a.b, type: gauge, dimensions: [{JSONPath: a}]}\nexporters: [{type: otlp}]\n`;
  const junk = fc.constantFrom(
    '',
    ':',
    '- ',
    '[',
    ']',
    '{',
    '}',
    '*',
    '&',
    '"',
    '\n',
    '\t',
    ' ',
    '~',
    '<<: ',
    '!',
    '[]',
    '{}',
  );
  fc.assert(
    fc.property(fc.nat(full.length), fc.nat(12), junk, (at, length, text) => {
      try {
        assert.ok(parse(full.slice(0, at) + text + full.slice(at + length)).monitors.length > 0);
      } catch (error) {
        assert.ok(error instanceof ConfigError, error);
        for (const line of error.message.split('\n')) assert.match(line, /^agent\.yml:\d+:\d+ {2}\S/);
      }
    }),
    { seed: 1, numRuns: 2000 },
  );
});

const problemWith = (option) => {
  try {
    parse(`monitors: [{type: expvar, host: a, port: 1, ${option}}]`);
  } catch (error) {
    return error.message;
  }
};

for (const [option, advice] of [
  ['url: "http://a:1"', /url: is not an option. Give the parts of the address as host, port, path and useHTTPS/],
  ['prot: 1', /Did you mean "port"/],
  ['interval: 1', /Did you mean "intervalSeconds"/],
  ['skip_verify: true', /Did you mean "skipVerify"/],
  ['tags: [a]', /Use extraDimensions/],
  ['scrape_interval: 1', /Use intervalSeconds/],
  ['transport: a', /transport: is not an option. See docs\/configuration.md/],
  ['job: a', /job: is not an option. See docs\/configuration.md/],
]) {
  test(`the unknown option ${option} gets advice that fits`, () => assert.match(problemWith(option), advice));
}

test("a monitor's option at the top level gets the advice to move it", () => {
  for (const key of ['port', 'metrics'])
    assert.throws(() => parse(`${clean}${key}: 1`), /Put it in an entry of monitors/);
});

test('a type that is nearly expvar gets a warning, and the type of another monitor does not', () => {
  const warningsFor = (type) => parseConfig('agent.yml', `${clean}  - {type: ${type}, host: a, port: 1}\n`).warnings;
  for (const type of ['expvars', 'exvpar', 'expva', 'go_expvar'])
    assert.match(warningsFor(type).join(), /^agent.yml:7:12 .* is skipped. Did you mean "expvar"\?$/);
  for (const type of ['Expvar', 'cpu', 'etcd', 'collectd/exec', 'prometheus-exporter'])
    assert.deepEqual(warningsFor(type), []);
});

test('an option in seconds also takes a Go duration', () => {
  const { intervalSeconds, shutdownSeconds, monitors } = parse(
    `${clean}    timeoutSeconds: 500ms\nintervalSeconds: 10s\nshutdownSeconds: 1m30s`,
  );
  assert.equal(intervalSeconds, 10);
  assert.equal(shutdownSeconds, 90);
  assert.equal(monitors[0].timeoutSeconds, 0.5);
  assert.match(problemWith('intervalSeconds: 25h'), /"25h" is not an interval/);
  assert.match(problemWith('intervalSeconds: 10 minutes'), /or a duration such as 10s/);
});

test('two monitors cannot have one name', () => {
  const monitor = '  - {type: expvar, name: shop, host: a, port: 1}\n';
  assert.throws(() => parse(`monitors:\n${monitor}${monitor}`), /:3:26 {2}name: "shop" is used twice/);
});

test('a warning says when the environment gives all targets one service name', () => {
  const warningsOn = (monitors, env, exporters) =>
    parseConfig('a.yml', JSON.stringify({ monitors, exporters }), { env }).warnings.join();
  const [plain, env] = [{ type: 'expvar', host: 'a', port: 1 }, { OTEL_SERVICE_NAME: 'agent' }];
  const named = { ...plain, serviceName: 'shop' };
  assert.match(
    warningsOn([named], env),
    /serviceName: has no effect, because OTEL_SERVICE_NAME gives every target the name "agent"/,
  );
  assert.match(warningsOn([named], { OTEL_RESOURCE_ATTRIBUTES: 'service.name=x' }), /in OTEL_RESOURCE_ATTRIBUTES/);
  assert.match(warningsOn([plain, { ...plain, port: 2 }], env), /gives every target the name/);
  assert.equal(warningsOn([plain], env), '');
  assert.equal(warningsOn([named], { OTEL_SERVICE_NAME: 'shop' }), '');
  assert.equal(warningsOn([named], env, [{ type: 'console' }]), '');
});
