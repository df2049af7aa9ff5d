import assert from 'node:assert/strict';
import { test } from 'node:test';
import { repeat } from '../src/scheduling/repeat.ts';
import { fakeClock } from './support/clock.ts';

async function runsOf(t, durations) {
  const clock = fakeClock(t);
  const result = { starts: [], missed: 0 };
  const task = () => new Promise((resolve) => setTimeout(resolve, durations[result.starts.push(Date.now()) - 1] ?? 10));
  const stop = repeat(task, { intervalMillis: 1000, firstAt: 100, onMissed: (runs) => (result.missed += runs) });
  await clock.advance(4500);
  stop();
  await clock.advance(2000);
  return result;
}

test('runs stay on their grid however long each takes, and end when stopped', async (t) => {
  assert.deepEqual(await runsOf(t, [300, 900, 50]), { starts: [100, 1100, 2100, 3100, 4100], missed: 0 });
});

test('a run that overruns is never overlapped, and what was skipped is counted', async (t) => {
  assert.deepEqual(await runsOf(t, [2500]), { starts: [100, 2610, 3100, 4100], missed: 1 });
});
