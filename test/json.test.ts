import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parsePayload } from '../monitors/expvar/json.ts';
import { compilePath } from '../monitors/expvar/path.ts';
import { PARSERS } from '../monitors/expvar/values.ts';
import { fedTarget } from './support/targets.ts';
import { seriesKey } from '../src/model.ts';

fc.configureGlobal({ seed: 1, numRuns: 300 });

const goBody = (variables) =>
  `{\n${variables.map(([key, text]) => `${JSON.stringify(key)}: ${text}`).join(',\n')}\n}\n`;
const good = fc.jsonValue({ maxDepth: 3, stringUnit: 'binary' }).map((value) => JSON.stringify(value));
const bad = fc.constantFrom('NaN', '+Inf', '-Inf', '', '1.5s', 'a, b', '{1 2}', '"open', 'x: [', '12:30', '<nil>');
const variables = fc.array(
  fc.oneof(
    good,
    bad.map((text) => ({ text })),
  ),
  { minLength: 1 },
);
const bodyOf = (values) => goBody(values.map((value, index) => [`v${index}`, value.text ?? value]));

test('a bad value costs only itself', () => {
  fc.assert(
    fc.property(variables, (values) => {
      const payload = parsePayload(bodyOf(values));
      values.forEach((value, index) => {
        assert.deepEqual(payload[`v${index}`] ?? null, typeof value === 'string' ? JSON.parse(value) : null);
      });
    }),
  );
});

test('a body cut anywhere fails', () => {
  fc.assert(
    fc.property(variables, fc.nat(), (values, cut) => {
      const body = bodyOf(values).trimEnd();
      assert.throws(() => parsePayload(body.slice(0, cut % body.length)), /truncated|empty/);
    }),
  );
});

test("Go's escapes give the characters they stand for", () => {
  const payload = parsePayload(String.raw`{"\x1b\a\v\U0001f600\u00e9\\x41\"\xff": 1}`);
  assert.deepEqual(Object.keys(payload), ['\x1b\x07\v😀é\\x41"\ufffd']);
});

test('repair copes with megabytes of one string, of brackets and of faults', () => {
  const size = 2_000_000;
  const payload = parsePayload(
    goBody([
      ['text', `"${'\\a'.repeat(size / 10)}${'x'.repeat(size)}"`],
      ['deep', '['.repeat(size / 10) + ']'.repeat(size / 10)],
      ['many', `[${'NaN,'.repeat(size / 10)}7]`],
    ]),
  );
  assert.equal(payload.text.length, size * 1.1);
  assert.equal(payload.many.at(-1), 7);
});

test('any key can be reached by escaping it', () => {
  fc.assert(
    fc.property(
      fc.array(
        fc.string({ minLength: 1 }).filter((key) => !key.includes('\\')),
        { minLength: 1 },
      ),
      (keys) => {
        const path = keys.map((key) => key.replace(/\W/g, '\\$&')).join('.');
        assert.deepEqual(
          compilePath(path, '.').map(({ kind, text }) => [kind, text]),
          keys.map((key) => ['plain', key]),
        );
      },
    ),
  );
});

test('a named ** gives every number its own series', async (t) => {
  const numbersIn = (value) =>
    typeof value === 'object'
      ? Object.values(value ?? {}).flatMap(numbersIn)
      : typeof value === 'string'
        ? []
        : [value];
  await fc.assert(
    fc.asyncProperty(fc.json(), async (json) => {
      const target = fedTarget(t, { metrics: [{ JSONPath: '**', type: 'gauge', name: 'n' }] });
      const { samples } = await target.scrape({ data: JSON.parse(json) });
      const keys = samples.filter(({ series }) => series.metric.name === 'n').map(({ series }) => seriesKey(series));
      assert.equal(new Set(keys).size, numbersIn(JSON.parse(json)).length);
    }),
    { numRuns: 100 },
  );
});

test('a pattern that would backtrack for ever still ends', async (t) => {
  const target = fedTarget(t, { metrics: [{ JSONPath: '^(a+)+$', type: 'gauge', name: 'n' }] });
  const { samples } = await target.scrape({ [`${'a'.repeat(5000)}!`]: 1, aa: 2 });
  assert.deepEqual(samples[0].series.dimensions, { key: 'aa' });
});

test('durations and timestamps read back', () => {
  fc.assert(
    fc.property(fc.nat(999), fc.nat(59), fc.nat(59_999), (hours, minutes, millis) => {
      const expected = (hours * 3_600_000 + minutes * 60_000 + millis) / 1000;
      assert.equal(PARSERS.duration(`${hours}h${minutes}m${millis / 1000}s`), expected);
      assert.ok(Math.abs(PARSERS.timestamp(new Date(Math.round(expected * 1000)).toISOString()) - expected) < 1e-6);
    }),
  );
});
