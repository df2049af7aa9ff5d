import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { datadogName, datadogNamespace } from '../../monitors/expvar/toolkit.ts';
import { segmentsOf } from '../../src/tools/convert/datadog/paths.ts';
import { payload } from '../support/files.ts';
import { ARGUMENT, comparisons, python } from './datadog.comparison.ts';

const seed = Number(process.env.SEED ?? 1);
const oneOf = (...values) => fc.constantFrom(...values);

const NORMALISE = `import json, sys
from datadog_checks.base import AgentCheck
check = AgentCheck()
print(json.dumps([check.normalize(text, text, fix_case=True) for text in json.load(sys.stdin)]))`;

test("any namespace and path get the name that Datadog's own normaliser gives them", () => {
  const texts = fc.sample(fc.string({ unit: oneOf(...'abAB12._-/ éÉ日'), maxLength: 12 }), { seed, numRuns: 5000 });
  const theirs = python(['-c', NORMALISE], texts);
  assert.deepEqual(
    texts.filter((text, index) => `${datadogNamespace(text)}.${datadogName(text)}` !== theirs[index]),
    [],
  );
});

const MATCH = `import json, re, sys
patterns, keys = json.load(sys.stdin)
def taken(pattern):
    try: return [key for key in keys if re.match(f'^{pattern}$', key)]
    except re.error: return []
print(json.dumps([taken(pattern) for pattern in patterns]))`;

test('a pattern that is converted takes the keys that it takes in Python', () => {
  const pieces = String.raw`a b é 1 - . * + ? | ( ) [ ] ^ $ {2} {,2} (?: (?i) (?i: \d \D \w \W \s \b \. \Z \pL [\w-] [^\d] [[:alpha:]]`;
  const pattern = fc.string({ unit: oneOf(...pieces.split(' ')), minLength: 1, maxLength: 5 });
  const patterns = fc.sample(pattern, { seed, numRuns: 5000 }).filter((one) => segmentsOf(one));
  const keys = fc.sample(fc.string({ unit: oneOf(...'aAbé1٣-.] \u00a0'), maxLength: 3 }), { seed, numRuns: 200 });
  const theirs = python(['-c', MATCH], [patterns, keys]);
  assert.ok(theirs.filter((taken) => taken.length > 0).length > 500);
  assert.deepEqual(
    patterns.filter((one, index) => keys.filter(segmentsOf(one)[0].matches).join('/') !== theirs[index].join('/')),
    [],
  );
});

const KEYS = ['hits', 'Hits', 'hits_failed', 'misses', 'near_misses', 'HTTP2Conns', 'dogstatsd-udp', 'a.b', 'a b'];
const ODD_KEYS = ['café', '日本', '200', '0', '01', 'x/y', 'q[0]', '__proto__', ''];
const PATTERNS = ['.*', '.+', 'hits|misses', '(hits|misses)', '\\d+', '\\w+', '[a-h].*', 'a.b', 'q\\[0\\]', '1', '01'];
const UNCONVERTED = ['*', '(?!hits).*'];
const TAG_NAMES = ['env', 'role', 'host', 'path', 'application_name', 'instance', 'service'];

const anyKey = oneOf(...KEYS, ...ODD_KEYS);
const leaf = fc.oneof(
  { arbitrary: fc.integer({ min: -99_999, max: 99_999 }).map((number) => number / 4), weight: 5 },
  oneOf(true, null, 'text', '12.5', ' 7 ', '1_000', '0x1f', '1e3', ''),
);
const mapOf = (member, minLength) => fc.array(fc.tuple(anyKey, member), { minLength }).map(Object.fromEntries);
const nested = (member) => fc.oneof(leaf, mapOf(member, 3), fc.array(member, { maxLength: 3 }));
const { memstats } = JSON.parse(payload('vitess.json'));
const anyPayload = mapOf(nested(nested(leaf)), 10).map((variables) => ({
  ...variables,
  cmdline: ['orders', '-port', String(ARGUMENT)],
  memstats,
}));

const tag = fc.tuple(oneOf(...TAG_NAMES), oneOf(':a', ':b', ':c:d', '')).map((parts) => parts.join(''));
const segment = fc.oneof(
  { arbitrary: anyKey.filter((key) => !key.includes('[')), weight: 5 },
  { arbitrary: oneOf('.*'), weight: 5 },
  { arbitrary: oneOf(...PATTERNS), weight: 9 },
  oneOf(...UNCONVERTED),
);
const entry = fc.record(
  {
    path: fc.oneof(
      { arbitrary: fc.array(segment, { minLength: 1, maxLength: 3 }).map((all) => all.join('/')), weight: 4 },
      oneOf('.*', 'TotalAlloc', 'NumGC', 'BySize/1/Mallocs', 'BySize/Size', 'PauseNs', 'PauseNs/.*').map(
        (path) => `memstats/${path}`,
      ),
    ),
    type: oneOf('gauge', 'gauge', 'rate', 'count', 'counter', 'monotonic_counter', 'histogram'),
    tags: fc.array(tag, { maxLength: 2 }),
  },
  { requiredKeys: ['path'] },
);
const alias = oneOf('app.requests', 'Other-Name', 'go_expvar.hits', 'memstats.heap_alloc', 'my.memstats.total_alloc');
const aliased = fc.tuple(entry, alias).map(([one, alias]) => ({ ...one, alias }));
const anyInstance = fc.record(
  {
    expvar_url: oneOf('http://localhost:1', 'https://localhost/vars?format=json', 'http://me:pw@localhost:1?token=t'),
    namespace: oneOf('go_expvar', 'MyApp', 'My_App.v2', 'memstats'),
    tags: fc.array(tag, { maxLength: 4 }),
    max_returned_metrics: oneOf(20, 350, 1000),
    metrics: fc.array(fc.oneof({ arbitrary: entry, weight: 2 }, aliased), { minLength: 2, maxLength: 8 }),
  },
  { requiredKeys: ['expvar_url', 'metrics'] },
);

function assertExplained(results) {
  for (const { instance, unexplained } of results)
    assert.deepEqual(unexplained.slice(0, 5), [], `${unexplained.slice(0, 5).join('\n')}\n${JSON.stringify(instance)}`);
}

test("a converted config sends what Datadog's check does, or a note names the difference", async (t) => {
  const numRuns = Number(process.env.RUNS ?? 60);
  const results = await comparisons(
    fc.sample(fc.record({ instance: anyInstance, payload: anyPayload }), { seed, numRuns }),
  );
  assertExplained(results);
  const kinds = new Set(results.flatMap(({ explained }) => explained));
  for (const kind of kinds)
    if (kind.startsWith('left out '))
      assert.ok(
        kind.split(/ out |\//).some((part) => UNCONVERTED.includes(part)),
        kind,
      );
  for (const kind of ['tag', 'host', 'two keys', 'two types', 'argument', 'limit'])
    assert.ok(kinds.has(kind), `no case had a difference of the kind "${kind}"`);
  const equal = results.reduce((sum, one) => sum + one.equal, 0);
  assert.ok(equal > 20 * numRuns);
  t.diagnostic(`${equal} points were equal`);
});

test("a converted config sends a real service's variables as Datadog's check does", async () => {
  const metrics = [{ path: 'V.*' }, { path: '[A-U].*/.*' }, { path: '.*/Histograms/.*/Count', alias: 'timings' }];
  const instance = { expvar_url: 'http://localhost:1', namespace: 'MyApp', metrics };
  const results = await comparisons([{ instance, payload: JSON.parse(payload('vitess.json')) }]);
  assertExplained(results);
  assert.ok(results[0].equal > 50);
});
