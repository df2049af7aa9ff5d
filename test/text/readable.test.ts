import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readable } from '../../src/text/readable.ts';

test('numbers are readable', () => {
  for (const [value, unit, text] of [
    [0, 'By', '0 B'],
    [1023, 'By', '1023 B'],
    [-2138088, 'By', '-2.04 MiB'],
    [120716, 'ns', '121 µs'],
    [0, 'ns', '0 s'],
    [5400, 's', '1.5 h'],
    [1.7e18, 'ns', '2023-11-14T22:13:20Z'],
    [123456, undefined, '123456'],
    [31_500_000, '{object}', '31.5M'],
    [0.012345, '1', '0.0123'],
    [NaN, 'By', '–'],
  ]) {
    assert.equal(readable(value, unit), text);
  }
});
