import assert from 'node:assert/strict';
import { test } from 'node:test';
import { shortNames } from '../../src/cli/top/shorten.ts';
import { payload } from '../support/files.ts';

function pathsIn(value, path = []) {
  if (typeof value === 'number') return path.join('.');
  return typeof value === 'object'
    ? Object.entries(value ?? {}).flatMap(([key, one]) => pathsIn(one, [...path, key]))
    : [];
}

for (const service of ['influxdb', 'kapacitor', 'vitess']) {
  test(`at 80 columns, no two rows of ${service} look the same`, () => {
    const names = pathsIn(JSON.parse(payload(`${service}.json`)));
    const short = [...shortNames(names, 36).values()];
    assert.equal(new Set(short).size, names.length);
    assert.deepEqual(
      short.filter((name) => name.length > 36),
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
