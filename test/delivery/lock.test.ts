import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { lock } from '../../src/delivery/disk/lock.ts';
import { scratchDirectory } from '../support/files.ts';

test('a system that cannot lock the directory gets an error that says why', async () => {
  const directory = scratchDirectory();
  await assert.rejects(lock(directory, 'a', 'win32'), /not supported on Windows/);
  await assert.rejects(lock(join(directory, 'x'.repeat(70)), 'a', 'darwin'), /at most 70 bytes/);
});
