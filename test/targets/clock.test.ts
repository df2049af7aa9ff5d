import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createClock } from '../../src/targets/clock.ts';
import { recordingLog } from '../support/targets.ts';

test('after the system clock steps back, time runs slower until the two meet, and the log says so once', (t) => {
  let [elapsed, offset] = [0, 1e6];
  t.mock.method(performance, 'now', () => elapsed);
  t.mock.method(Date, 'now', () => elapsed + offset);
  const log = recordingLog();
  const clock = createClock(log);
  const after = (millis, step = 0) => ((elapsed += millis), (offset += step), clock() - 1e6);
  assert.deepEqual(
    [after(1000), after(1000, -5000), after(9000), after(40_000), after(1000), after(1000, 60_000)],
    [1000, 1900, 10_000, 46_000, 47_000, 108_000],
  );
  assert.equal(log.lines.length, 1);
  assert.match(log.lines[0], /stepped back by 5 s.* about 50 s/);
});
