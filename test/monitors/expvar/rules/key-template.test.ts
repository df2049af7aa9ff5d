import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { compileTemplate, splitKey } from '../../../../monitors/expvar/rules/key-template.ts';

const text = fc.string({ unit: fc.constantFrom(...'ab._{}'), maxLength: 3 });

test('a key is split as a lazy regular expression would', () => {
  const literals = fc.tuple(text, fc.array(text.filter(Boolean), { maxLength: 3 }), text).map((parts) => parts.flat());
  const property = fc.property(
    literals,
    fc.array(text, { minLength: 5, maxLength: 5 }),
    fc.boolean(),
    (around, values, fits) => {
      const template = compileTemplate(
        around.map((one, index) => (index ? `{n${index}}` : '') + one.replace(/[{}]/g, '$&$&')).join(''),
      );
      const key = fits ? around.map((one, index) => (index ? values[index] : '') + one).join('') : values.join('');
      const expected = new RegExp(`^${around.map((one) => one.replace(/[.{}]/g, '\\$&')).join('(.*?)')}$`)
        .exec(key)
        ?.slice(1);
      assert.deepEqual([template.problem, splitKey(template, key)], [undefined, expected]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test('a key that would make a regular expression backtrack forever is handled quickly', () => {
  const template = compileTemplate(`${[...'abcdefghijkl'].map((name) => `{${name}}.`).join('')}{m}!{n}`);
  assert.equal(splitKey(template, '.'.repeat(1e5)), undefined);
});
