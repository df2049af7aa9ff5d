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

test('a value that rounds up to the next unit is shown in that unit', () => {
  for (const [value, unit, text] of [
    ...['M', 'G', 'T', 'P', 'E'].map((prefix, index) => [1000 ** (index + 2) * 0.9999999, undefined, `1${prefix}`]),
    ...[...'KMGTPE'].map((prefix, index) => [1024 ** (index + 1) * 0.9999, 'By', `1 ${prefix}iB`]),
    [999.6, 'ns', '1 µs'],
    [999.6, 'us', '1 ms'],
    [999.6, 'ms', '1 s'],
    [59.96, 's', '1 min'],
    [3599, 's', '1 h'],
    [86_399, 's', '1 d'],
    [999_400.5, undefined, '999k'],
    [1023.4, 'By', '1023 B'],
    [59.94, 's', '59.9 s'],
  ]) {
    assert.deepEqual([readable(value, unit), readable(-value, unit)], [text, `-${text}`]);
  }
});
