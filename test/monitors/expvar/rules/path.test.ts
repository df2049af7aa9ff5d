import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { compilePath } from '../../../../monitors/expvar/rules/path.ts';
import { seriesKey } from '../../../../src/model/identity.ts';
import { fedTarget } from '../../../support/targets.ts';

fc.configureGlobal({ seed: 1, numRuns: 300 });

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

test('a pattern that would backtrack forever is matched quickly', async (t) => {
  const target = fedTarget(t, { metrics: [{ JSONPath: '^(a+)+$', type: 'gauge', name: 'n' }] });
  const { samples } = await target.scrape({ [`${'a'.repeat(5000)}!`]: 1, aa: 2 });
  assert.deepEqual(samples[0].series.dimensions, { key: 'aa' });
});
