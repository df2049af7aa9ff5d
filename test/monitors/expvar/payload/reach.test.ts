import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { Binder } from '../../../../monitors/expvar/bind.ts';
import { expvarOptions, ruleSetOf, runAtOnce } from '../../../../monitors/expvar/index.ts';
import { readInputs } from '../../../../monitors/expvar/layout.ts';
import { Reach } from '../../../../monitors/expvar/payload/reach.ts';
import { readValues } from '../../../../monitors/expvar/payload/reader.ts';
import { Tree } from '../../../../monitors/expvar/payload/tree.ts';
import { ROOT } from '../../../../monitors/expvar/payload/values.ts';
import { filtersOf } from '../../../../src/filters/apply.ts';
import { payload } from '../../../support/files.ts';
import { fedTarget } from '../../../support/targets.ts';

const ruleSetWith = (options) =>
  ruleSetOf(expvarOptions.parse(options), filtersOf({ globalDimensions: {}, monitor: {} }));

function resultOf(ruleSet, text, reach) {
  const values = runAtOnce(readValues(Buffer.from(text), reach));
  const { layout } = runAtOnce(new Binder(ruleSet).bind(runAtOnce(Tree.of(values))));
  const { numbers, histograms } = readInputs(layout, values);
  const hidden = layout.sections.map(({ hides, inputs }) => [Boolean(hides), inputs.map(({ place }) => place)]);
  return { series: layout.series, rules: layout.rules, notes: layout.notes, hidden, numbers, histograms };
}

test('rules give the same result from the values within their reach as from all values', () => {
  const keys = ['a', 'b', '0', '1', 'é', 'a<b', 'memstats', 'cmdline', 'inf'];
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4, depthSize: 'xlarge' },
      fc.constantFrom(1, 2, 'text', null, 'DAMAGED', 'ODD'),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom(...keys), tie('value'), { maxKeys: 4 }),
    ),
  }));
  const body = fc.dictionary(fc.constantFrom(...keys), value, { minKeys: 3 }).map((variables) => {
    const lines = Object.entries(variables).map(([key, one]) => `"${key}": ${JSON.stringify(one)}`);
    return `{\n${lines.join(',\n')}\n}\n`
      .replaceAll('<', '\\u003c')
      .replaceAll('"DAMAGED"', '[1')
      .replaceAll('"ODD"', 'NaN');
  });
  const path = fc
    .array(fc.constantFrom(...keys, '*', '*', '*', '^a', 'a|1'), { minLength: 1, maxLength: 3 })
    .map((all) => all.join('.'));
  const rule = fc
    .tuple(
      fc.oneof(
        path,
        path.map((text) => `${text}.**`),
        fc.constantFrom('**', '$.a[-1]', '$[*].b'),
      ),
      fc.constantFrom(
        {},
        {},
        { type: 'info' },
        { type: 'ignore' },
        { parse: 'length' },
        { type: 'histogram', buckets: 'separate' },
        { expandArrays: false },
      ),
      fc.array(fc.record({ name: fc.constant('d'), valuePath: path }, { requiredKeys: ['valuePath'] }), {
        maxLength: 1,
      }),
      fc.boolean(),
    )
    .map(([JSONPath, options, dimensions, rest]) => ({ JSONPath, type: 'cumulative', dimensions, rest, ...options }))
    .filter((one) => expvarOptions.safeParse({ metrics: [one] }).success);
  const property = fc.property(body, fc.array(rule, { minLength: 1, maxLength: 3 }), (text, metrics) => {
    const ruleSet = ruleSetWith({ metrics });
    assert.deepEqual(resultOf(ruleSet, text, ruleSet.reach), resultOf(ruleSet, text, Reach.ALL));
  });
  fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 1500) });
});

test('the rings and size classes of memstats are not listed unless something reads them', () => {
  const listed = (options) =>
    runAtOnce(readValues(Buffer.from(payload('go-service.json')), ruleSetWith(options).reach)).after(ROOT);
  assert.ok(listed({ gcPauses: true }) < 100);
  assert.ok(listed({ enhancedMetrics: true }) > 500);
});

test('keys that no rule can read may change without a new layout, and are reviewed ever less often', async (t) => {
  const [bound, read] = [t.mock.method(Binder.prototype, 'bind'), t.mock.method(Tree, 'of')];
  const { scrape } = fedTarget(t, {
    metrics: [
      { JSONPath: 'm.kept', type: 'gauge' },
      { JSONPath: '^top.n', type: 'gauge' },
    ],
  });
  for (let n = 0; n < 200; n++) await scrape({ m: { [`k${n}`]: 1, kept: n }, top: { n }, sessions: { [n]: [n] } });
  assert.equal(bound.mock.callCount(), 1);
  assert.equal(read.mock.callCount() - 1, 6);
});

test('the reader looks at few of the bytes in the arrays of memstats', () => {
  const body = Buffer.from(payload('go-service.json'));
  let reads = 0;
  const counting = new Proxy(body, {
    get(_, key) {
      reads += Number(/^\d+$/.test(String(key)));
      return typeof body[key] === 'function' ? body[key].bind(body) : body[key];
    },
  });
  const { shape } = runAtOnce(readValues(counting, ruleSetWith({}).reach));
  assert.equal(shape, runAtOnce(readValues(body, ruleSetWith({}).reach)).shape);
  assert.ok(reads < body.length - 7000, `${reads} of ${body.length}`);
});
