import assert from 'node:assert/strict';
import { cli } from './commands.ts';

export async function dashboardOf(...args) {
  const { code, stdout, stderr } = await cli(['dashboard', ...args]);
  assert.equal(code, 0, stderr);
  return JSON.parse(stdout);
}

/** Includes the charts in collapsed rows. */
export const chartsIn = ({ panels }) => panels.flatMap((panel) => (panel.type === 'row' ? panel.panels : panel));
