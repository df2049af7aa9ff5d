import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { PARSERS } from '../../../../monitors/expvar/payload/parsers.ts';

fc.configureGlobal({ seed: 1, numRuns: 300 });

test('formatted durations and timestamps parse to their original values', () => {
  fc.assert(
    fc.property(fc.nat(999), fc.nat(59), fc.nat(59_999), (hours, minutes, millis) => {
      const expected = (hours * 3_600_000 + minutes * 60_000 + millis) / 1000;
      assert.equal(PARSERS.duration(`${hours}h${minutes}m${millis / 1000}s`), expected);
      assert.ok(Math.abs(PARSERS.timestamp(new Date(Math.round(expected * 1000)).toISOString()) - expected) < 1e-6);
    }),
  );
});

test('days, years and hex are read, and a hash is not', () => {
  assert.equal(PARSERS.duration('1y2d0h0m3s'), 367 * 86_400 + 3);
  assert.equal(PARSERS.number('0x1F4'), 500);
  assert.equal(PARSERS.number('-0x10'), -16);
  assert.equal(PARSERS.number(`0x${'ab'.repeat(20)}`), NaN);
});

test('a time as Go prints it is the same moment as in RFC 3339', () => {
  const moment = PARSERS.timestamp('2026-03-01T10:00:00.5Z');
  assert.equal(PARSERS.timestamp('2026-03-01 11:00:00.5 +0100 CET m=+0.001'), moment);
  assert.equal(PARSERS.timestamp('2026-03-01 06:30:00.5 -0330 -0330'), moment);
  assert.equal(PARSERS.timestamp('2026-03-01'), moment - 36_000.5);
  assert.equal(PARSERS.timestamp('0001-01-01 00:00:00 +0000 UTC'), -Infinity);
  assert.equal(PARSERS.timestamp('2026-03-01 11:00:00'), NaN);
  assert.equal(PARSERS.timestamp('2026-02-30'), NaN);
});

test('a decimal may have underscores between its digits, and is never hex', () => {
  assert.equal(PARSERS.decimal(' -1_000.5e1 '), -10005);
  for (const text of ['0x1f', '_1', '1__0', '1_', '']) assert.equal(PARSERS.decimal(text), NaN, text);
});
