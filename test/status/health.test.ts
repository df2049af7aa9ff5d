import assert from 'node:assert/strict';
import { test } from 'node:test';
import { reportHealth } from '../../src/status/health.ts';

test('health fails when the scheduler is stuck', () => {
  const healthy = (idleMillis) => {
    const member = {
      activeAt: performance.now() - idleMillis,
      plan: { monitor: { intervalSeconds: 10 } },
      target: { status: {} },
    };
    return reportHealth({ members: [member], observers: [], exporters: [], stopping: false, refusedFiles: [] }).healthy;
  };
  assert.deepEqual([healthy(20_000), healthy(60_000)], [true, false]);
});
