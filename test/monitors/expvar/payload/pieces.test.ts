import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expvarOptions } from '../../../../monitors/expvar/options.ts';
import { readInPieces, readPayload } from '../../../../monitors/expvar/payload/read.ts';
import { compileRule } from '../../../../monitors/expvar/rules/rule.ts';
import { RuleSet } from '../../../../monitors/expvar/rules/rule-set.ts';
import { serve } from '../../../support/servers.ts';
import { fedTarget, sampleOf, targetFor } from '../../../support/targets.ts';

const needs = { rings: true, digits: true };
const pause = async () => {};
const goLayout = (variables) => `{\n${variables.map(([name, text]) => `"${name}": ${text}`).join(',\n')}\n}\n`;
const mapOf = (count, value = 1) => `{${Array.from({ length: count }, (_, n) => `"key-${n}": ${value}`).join(', ')}}`;
const everyKey = { JSONPath: 'm.*', type: 'cumulative', name: 'm' };

test('a payload read in pieces gives the samples of a whole one', async () => {
  const paths = ['a.*', 'a.b', 'a.1', '$.a[-1]', '*.b|c', 'a.*.*', 'b.a<', '**'];
  const lookups = ['c', 'a.*.b', 'b.a<', 'b.*', 'a.2'].map((valuePath) => [{ name: 'x', valuePath }]);
  const rule = fc
    .record({
      JSONPath: fc.constantFrom(...paths),
      type: fc.constant('gauge'),
      rest: fc.boolean(),
      parse: fc.constantFrom(undefined, undefined, 'length'),
      dimensions: fc.constantFrom([], ...lookups),
    })
    .filter(({ JSONPath, parse }) => JSONPath !== '**' || !parse);
  const keys = fc.constantFrom('a', 'b', 'c', 'b|c', 'a<', '__proto__');
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom('1', '2.5', 'true', 'NaN', '"],\\"{"', '"é"', '12345678901234567890'),
      fc.array(tie('value'), { maxLength: 4 }).map((all) => `[${all}]`),
      fc
        .uniqueArray(fc.tuple(keys, tie('value')), { selector: ([key]) => key })
        .map((all) => `{${all.map(([key, text]) => `"${key.replace('<', '\\u003c')}": ${text}`)}}`),
    ),
  }));
  const variables = fc.tuple(value, value, fc.constantFrom('1', 'a "b'), value);
  const property = fc.asyncProperty(
    variables,
    fc.array(rule),
    fc.integer({ min: 2, max: 40 }),
    async (texts, metrics, size) => {
      const body = Buffer.from(goLayout(['a', 'b', 'odd', 'c'].map((name, index) => [name, texts[index]])));
      const rules = expvarOptions.parse({ host: 'a', port: 1, metrics }).metrics.map((one) => compileRule(one));
      const samplesOf = async (payload) =>
        (await new RuleSet(rules, () => true, 1000).apply(payload, 1000, false, pause)).map(({ samples }) =>
          samples.map((sample) => JSON.stringify(sample)).sort(),
        );
      assert.deepEqual(
        await samplesOf(await readInPieces(body, needs, pause, size)),
        await samplesOf(readPayload(body, needs)),
      );
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 600 });
});

test('a large body is read with pauses, no further than the limit needs, and without its arguments', async (t) => {
  const metrics = [everyKey, { JSONPath: 'cmdline', type: 'info' }, { JSONPath: 'm.none', type: 'gauge' }];
  const target = fedTarget(t, { metrics, maxSamples: 100 });
  let turns = 0;
  const counting = setInterval(() => turns++, 1);
  const { samples } = await target.scrape(
    goLayout([
      ['cmdline', '["app", "secret"]'],
      ['m', mapOf(100_000)],
    ]),
  );
  clearInterval(counting);
  assert.deepEqual([samples.length, turns > 0, JSON.stringify(samples).includes('secret')], [103, true, false]);
  // What is left of the first piece, of about a thousand keys.
  assert.match(target.log.lines[0], /"m\.\*" lost over 9\d\d samples to the limit of 100/);
  assert.match(target.log.lines[1], /matched nothing: "m" has no key "none"/);
});

test('a long string is cut, deep nesting is left out, and a cut body is refused', async (t) => {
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
  assert.ok(sampleOf(scraped, 's').series.dimensions.value.length < 2 ** 16);
  assert.equal(sampleOf(scraped, 'n').value, 7);
  assert.match(target.log.lines[0], /skipped 1 values nested deeper/);
  await target.scrape(body.slice(0, -3));
  assert.match(target.log.lines[1], /truncated/);
});

test('a total of more parts than it can tell apart is right, and never falls', async (t) => {
  const target = fedTarget(t, { metrics: [{ ...everyKey, without: ['m'] }] });
  const totals = [];
  for (const [count, value] of [
    [52_000, 1],
    [52_000, 2],
    [51_000, 2],
    [51_000, 3],
  ])
    totals.push(sampleOf(await target.scrape(`{"m": ${mapOf(count, value)}}`), 'm').value);
  assert.deepEqual(totals, [52_000, 104_000, 104_000, 155_000]);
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
