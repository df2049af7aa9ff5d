import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const fixture = (name) => join(root, 'fixtures', name);
export const payload = (name) => readFileSync(fixture(`payloads/${name}`), 'utf8');

const scratch = mkdtempSync(join(tmpdir(), 'expvar-test-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

export const scratchDirectory = () => mkdtempSync(join(scratch, 'd'));

/** Writes text as it is, and anything else as JSON, which is also YAML. */
export function scratchFile(content, name = 'agent.yml') {
  const path = join(scratchDirectory(), name);
  writeFileSync(path, typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  return path;
}
