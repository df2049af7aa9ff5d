import assert from 'node:assert/strict';
import { test } from 'node:test';
import { stripVTControlCharacters } from 'node:util';
import { screenOf } from '../../src/tools/top/view.ts';

const points = Array.from({ length: 30 }, (_, time) => ({ time, value: 1e6 + time * 1000, rate: -1_030_000 }));
const row = { points, unit: 'By', isCounter: false, maxValue: 1_030_000, maxRate: 1 };
const label = 'syncgateway.per_db.orders.cache.chan_cache_removal_revs';
const watchOf = (name) => ({
  name,
  application: 'gateway',
  status: { state: 'up', restarts: 0 },
  notes: [],
  rows: new Map([[label, row]]),
});
const linesOf = (names, columns) =>
  screenOf(names.map(watchOf), { columns, rows: 10 }, 0).lines.map(stripVTControlCharacters);

test('80 columns show the trend beside long names, and a narrower terminal loses MAX first', () => {
  for (const [columns, titles] of [
    [80, /VALUE +RATE +MAX +TREND$/],
    [60, /VALUE +RATE +TREND$/],
  ]) {
    const lines = linesOf(['a:1'], columns);
    assert.match(lines[0], titles);
    assert.match(lines[2], / [▁-▇]{8}$/);
    assert.ok(lines.every(({ length }) => length < columns));
  }
});

test('long names of targets stay apart, and leave room for the state', () => {
  const lines = linesOf(
    [8080, 8081].map((port) => `${'gateway.'.repeat(12)}example:${port}`),
    80,
  );
  assert.match(lines[1], /:8080 .*up$/);
  assert.match(lines[3], /:8081 .*up$/);
});
