import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { PARSERS } from '../../../../monitors/expvar/payload/parsers.ts';

fc.configureGlobal({ seed: 1, numRuns: 300 });

test('durations and timestamps read back', () => {
  fc.assert(
    fc.property(fc.nat(999), fc.nat(59), fc.nat(59_999), (hours, minutes, millis) => {
      const expected = (hours * 3_600_000 + minutes * 60_000 + millis) / 1000;
      assert.equal(PARSERS.duration(`${hours}h${minutes}m${millis / 1000}s`), expected);
      assert.ok(Math.abs(PARSERS.timestamp(new Date(Math.round(expected * 1000)).toISOString()) - expected) < 1e-6);
    }),
  );
});
