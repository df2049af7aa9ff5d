import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { until } from '../../support/processes.ts';
import { serve } from '../../support/servers.ts';
import { fedTarget, sampleOf, targetFor } from '../../support/targets.ts';

const goLayout = (variables) => `{\n${variables.map(([name, text]) => `"${name}": ${text}`).join(',\n')}\n}\n`;
const mapOf = (count, value = 1) => `{${Array.from({ length: count }, (_, n) => `"key-${n}": ${value}`).join(', ')}}`;
const everyKey = { JSONPath: 'm.*', type: 'cumulative', name: 'm' };

test('a body gives the same samples and warnings at every size', async (t) => {
  const paths = ['a.*', 'a.b', 'a.1', '$.a[-1]', '*.b|c', 'a.*.*', 'b.a<', '**'];
  const lookups = ['c', 'a.*.b', 'b.a<', 'b.*', 'a.2'].map((valuePath) => [{ name: 'x', valuePath }]);
  const rule = fc
    .record({
      JSONPath: fc.constantFrom(...paths),
      type: fc.constantFrom('gauge', 'gauge', 'info', 'ignore'),
      rest: fc.boolean(),
      parse: fc.constantFrom(undefined, undefined, 'length'),
      dimensions: fc.constantFrom([], ...lookups),
    })
    .filter(({ JSONPath, type, parse }) => !parse || (JSONPath !== '**' && type === 'gauge'));
  const keys = fc.constantFrom('a', 'b', 'c', 'b|c', 'a<', '__proto__');
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom('1', '2.5', 'true', 'NaN', '"],\\"{"', '"é"', '12345678901234567890'),
      fc.array(tie('value'), { maxLength: 4 }).map((all) => `[${all}]`),
      fc
        .array(fc.tuple(keys, tie('value')), { maxLength: 4 })
        .map((all) => `{${all.map(([key, text]) => `"${key.replace('<', '\\u003c')}": ${text}`)}}`),
    ),
  }));
  const odd = fc.constantFrom('1', 'a "b', 'up, 3 peers', '[1', '{"x": 1');
  // The padding is inside memstats, which these rules skip.
  const paddings = [`"${'x'.repeat(1_100_000)}"`, `[${'null,'.repeat(230_000)}null]`];
  const cases = [fc.tuple(value, value, odd, value), fc.array(rule), fc.constantFrom(...paddings), fc.nat(4)];
  const property = fc.asyncProperty(...cases, async (texts, rules, padding, position) => {
    const resultWith = async (pad) => {
      const variables = ['a', 'b', 'odd', 'c'].map((name, index) => [name, texts[index]]);
      const target = fedTarget(t, { metrics: rules });
      const { samples } = await target.scrape(goLayout(variables.toSpliced(position, 0, ['memstats', pad])));
      return { samples: samples.slice(0, -3), warnings: target.log.lines };
    };
    assert.deepEqual(await resultWith(padding), await resultWith(padding[0] === '[' ? '[null]' : '"x"'));
  });
  await fc.assert(property, { seed: 3, numRuns: 100 });
});

test('an ignored map stays ignored in a large body', async (t) => {
  const metrics = [
    { JSONPath: 'm', type: 'ignore' },
    { JSONPath: '**', type: 'gauge', rest: true },
  ];
  const { samples } = await fedTarget(t, { metrics }).scrape(`{"depth": 2, "m": ${mapOf(100_000)}}`);
  assert.deepEqual(
    samples.slice(0, -3).map(({ series }) => series.metric.name),
    ['depth'],
  );
});

test('the log says that the arguments in a cmdline are hidden on purpose', async (t) => {
  const target = fedTarget(t, { metrics: [{ JSONPath: 'child.cmdline.1', type: 'info' }] });
  await target.scrape({ child: { cmdline: ['app', 'secret'] } });
  assert.match(target.log.lines[0], /"child.cmdline" hides its arguments/);
});

test('a large body is read with pauses for other work, and the arguments in its cmdline are hidden', async (t) => {
  const metrics = [everyKey, { JSONPath: 'cmdline', type: 'info' }, { JSONPath: 'm.none', type: 'gauge' }];
  const target = fedTarget(t, { metrics, maxSamples: 100 });
  let [now, turns] = [0, 0];
  t.mock.method(performance, 'now', () => now++);
  const counting = setInterval(() => turns++, 1);
  const { samples } = await target.scrape(
    goLayout([
      ['cmdline', '["app", "secret"]'],
      ['m', mapOf(100_000)],
    ]),
  );
  clearInterval(counting);
  assert.ok(turns > 3);
  assert.equal(samples.length, 104);
  assert.doesNotMatch(JSON.stringify(samples), /secret/);
  assert.match(target.log.lines[0], /"m\.\*" dropped 99901 samples over the limit of 100/);
  assert.match(target.log.lines[1], /matched nothing: "m" has no key "none"/);
});

test('a long string is truncated, deep nesting is left out, and a truncated body fails the scrape', async (t) => {
  const target = fedTarget(t, {
    metrics: [
      { JSONPath: 's', type: 'info' },
      { JSONPath: '**', type: 'gauge' },
    ],
  });
  const body = goLayout([
    ['s', `"${'\\"'.repeat(1e6)}"`],
    ['deep', `${'['.repeat(1e6)}${']'.repeat(1e6)}`],
    ['n', 7],
  ]);
  const scraped = await target.scrape(body);
  assert.match(sampleOf(scraped, 's').series.dimensions.value, /^"{2033}…[\da-f]{12}$/);
  assert.equal(sampleOf(scraped, 'n').value, 7);
  assert.match(target.log.lines[0], /the dimension "value" is cut/);
  assert.match(target.log.lines[1], /skipped 1 values nested deeper/);
  await target.scrape(body.slice(0, -3));
  assert.match(target.log.lines[2], /truncated/);
});

test('large bodies that arrive together take turns, whatever their framing', async (t) => {
  const body = Buffer.from(`{"pad": "${'x'.repeat(9e6)}", "n": 7}`);
  const packed = gzipSync(body);
  const { port } = await serve(t, ({ url }, response) => {
    if (url !== '/0') response.setHeader('connection', 'close');
    if (url === '/2') response.removeHeader('transfer-encoding');
    response.write(url === '/3' ? packed : body);
    response.end();
  });
  const metrics = [{ JSONPath: 'n', type: 'gauge' }];
  const targets = [0, 1, 2, 2, 3, 3].map((n) =>
    targetFor(t, { type: 'expvar', host: '127.0.0.1', port, path: `/${n}`, metrics }),
  );
  for (let round = 0; round < 2; round++) {
    const scrapes = await Promise.all(targets.map((target) => target.scrape()));
    assert.deepEqual(
      scrapes.map((scrape) => sampleOf(scrape, 'n')?.value),
      Array(6).fill(7),
    );
  }
});

test('targets that hang part of the way through a large body do not delay a healthy target', async (t) => {
  let sent = 0;
  const part = Buffer.from(`{"pad": "${'x'.repeat(9e6)}`);
  const { port } = await serve(t, ({ url }, response) =>
    url === '/healthy' ? response.end(`{"pad": "${'x'.repeat(2e6)}"}`) : response.write(part, () => sent++),
  );
  const targetAt = (path) =>
    targetFor(t, { type: 'expvar', host: '127.0.0.1', port, path, timeoutSeconds: 600, intervalSeconds: 600 });
  for (const path of ['/1', '/2', '/3']) void targetAt(path).scrape();
  await until(() => sent === 3);
  assert.equal(sampleOf(await targetAt('/healthy').scrape(), 'expvar.up').value, 1);
});
