import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { shortNames, widthOf } from '../../src/tools/top/shorten.ts';
import { payload } from '../support/files.ts';
import { fixture } from '../support/files.ts';

function pathsIn(value, path = []) {
  if (typeof value === 'number') return path.join('.');
  return typeof value === 'object'
    ? Object.entries(value ?? {}).flatMap(([key, one]) => pathsIn(one, [...path, key]))
    : [];
}

for (const service of ['influxdb', 'kapacitor', 'vitess']) {
  test(`at 80 columns, no two rows of ${service} look the same`, () => {
    const names = pathsIn(JSON.parse(payload(`${service}.json`)));
    const short = [...shortNames(names, 33).values()];
    assert.equal(new Set(short).size, names.length);
    assert.deepEqual(
      short.filter((name) => name.length > 33),
      [],
    );
  });
}

test('a long name keeps the words that differ, and a short name stays whole', () => {
  const long = ['orders', 'users'].map((name) => `shard:/var/lib/data/${name}/autogen/values.diskBytes`);
  const short = shortNames([...long, 'hits'], 30);
  assert.match(short.get(long[0]), /orders.*diskBytes$/);
  assert.match(short.get(long[1]), /users.*diskBytes$/);
  assert.equal(short.get('hits'), 'hits');
});

test('names that differ inside a long word keep the characters that differ', () => {
  const names = ['1', '2'].map((digit) => `jobs.${'x'.repeat(30)}${digit}${'y'.repeat(30)}.count`);
  const short = shortNames(names, 20);
  assert.match(short.get(names[0]), /x1y/);
  assert.match(short.get(names[1]), /x2y/);
});

test('a wide character takes two columns', () => {
  assert.equal(widthOf('a日本😀'), 7);
});

const runs = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 300) };

test('any names fit the width and look different, and those that fit stay whole', () => {
  const part = fc.constantFrom(
    ...'a b . _ db1. db2. Cache … #1 日本語 😀 \x1b \\u001b 0123456789abcdef'.split(' '),
    'x'.repeat(25),
  );
  const text = fc.array(part, { maxLength: 8 }).map((parts) => parts.join(''));
  fc.assert(
    fc.property(
      text,
      fc.uniqueArray(text, { maxLength: 40, size: 'max' }),
      text,
      fc.integer({ min: 5, max: 50 }),
      (head, middles, tail, width) => {
        const names = middles.map((middle) => head + middle + tail);
        const short = shortNames(names, width);
        assert.equal(new Set(short.values()).size, names.length);
        for (const [name, shown] of short) {
          assert.ok(widthOf(shown) <= width && !shown.includes('\x1b') && shown.isWellFormed(), shown);
          if (widthOf(name) <= width && !name.includes('\x1b')) assert.equal(shown, name);
        }
      },
    ),
    runs,
  );
});

test('the words that tell names apart stay, wherever they are', () => {
  const shared = fc
    .array(fc.constantFrom('service.', 'per_', 'stats.', 'database.'), { maxLength: 8 })
    .map((words) => words.join(''));
  const some = (...words) => fc.subarray(words, { minLength: 2 });
  fc.assert(
    fc.property(
      shared,
      some('orders', 'users', 'eu1'),
      shared,
      some('hits', 'misses', 'size'),
      shared,
      fc.integer({ min: 24, max: 40 }),
      (head, owners, middle, fields, tail, width) => {
        const rows = owners.flatMap((owner) =>
          fields.map((field) => [`${head}${owner}.${middle}${field}.${tail}n`, owner, field]),
        );
        const short = shortNames(
          rows.map(([name]) => name),
          width,
        );
        for (const [name, owner, field] of rows) assert.match(short.get(name), new RegExp(`${owner}.*${field}`));
      },
    ),
    runs,
  );
});

test("at 80 columns, Sync Gateway's rows keep their database, and need no numbers", () => {
  const [first] = readFileSync(fixture('typed/sync-gateway.txt'), 'utf8').split('\n');
  const short = shortNames(pathsIn(JSON.parse(first)), 33);
  assert.equal(new Set(short.values()).size, short.size);
  for (const [name, shown] of short) {
    assert.doesNotMatch(shown, /#/, name);
    assert.ok(shown.includes(/per_db\.(\w+)/.exec(name)?.[1] ?? ''), `${name} is shown as ${shown}`);
  }
});
