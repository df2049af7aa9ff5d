import assert from 'node:assert/strict';
import { test } from 'node:test';
import { extend, plotted } from '../../src/text/trend.ts';

test("a counter's rate is not taken across an outage, a reset or a restart", () => {
  const points = [];
  [10, 14, NaN, 20, 30, 2, 50, 52].forEach((value, index) => extend(points, index * 2000, value, index === 6));
  assert.deepEqual(
    points.map((point) => plotted(point, true)),
    [NaN, 2, NaN, NaN, 5, NaN, NaN, 1],
  );
});
