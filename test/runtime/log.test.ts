import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createLogger } from '../../src/runtime/log.ts';
import { fakeClock } from '../support/clock.ts';

test('repeated lines are counted instead of written, and a message never spans several lines', async (t) => {
  const clock = fakeClock(t);
  const lines = [];
  const log = createLogger((line) => lines.push(line.slice(25)));
  for (let count = 0; count < 4; count++) log.warn('a', 'same');
  log.debug('b', 'hidden');
  log.info('b', 'two\nlines');
  await clock.advance(60_000, 60_000);
  assert.deepEqual(lines, ['WARN  a: same\n', 'INFO  b: two\\u000alines\n', 'WARN  a: same (repeated 3×)\n']);
});
