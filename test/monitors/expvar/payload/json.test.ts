import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parsePayload } from '../../../../monitors/expvar/payload/json.ts';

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
