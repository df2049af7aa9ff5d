import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseShard } from '../../../src/cli/run/shard-flag.ts';

test('--shard takes I/N or auto/N, and refuses anything else', () => {
  assert.deepEqual(parseShard('0/1', ''), { index: 0, count: 1 });
  assert.deepEqual(parseShard('auto/12', 'expvar-2-monitor-11.ns-3.svc'), { index: 11, count: 12 });
  assert.throws(() => parseShard('3/3', ''), /no shard 3. They count from 0 to 2/);
  assert.throws(() => parseShard('auto/3', 'web'), /"web" does not end in an ordinal/);
  for (const bad of ['1', '0/0', '-1/2', '1.5/2']) assert.throws(() => parseShard(bad, ''), /is not a shard/);
});
