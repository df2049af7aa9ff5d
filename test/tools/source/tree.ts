// Writes a tree of Go files for a test, and reads it.
import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { after, test } from 'node:test';
import { readSource } from '../../../src/tools/init/source/index.ts';

const home = mkdtempSync(join(tmpdir(), 'source-'));
after(() => rmSync(home, { recursive: true }));

export function write(files: Record<string, string>) {
  const directory = mkdtempSync(join(home, 'tree-'));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, path)), { recursive: true });
    writeFileSync(join(directory, path), text);
  }
  return directory;
}

export async function read(files: Record<string, string>) {
  const warnings: string[] = [];
  const directory = write({ 'go.mod': 'module example.com/app\n', ...files });
  const evidenceFor = await readSource(directory, (message) => warnings.push(message));
  /** Keys are joined with slashes, and `*` is every key. */
  const at = (path: string) => evidenceFor(path.split('/').map((key) => (key === '*' ? undefined : key)));
  const kinds = (paths: string[]) => Object.fromEntries(paths.map((path) => [path, at(path)?.kind ?? 'no claim']));
  return { at, kinds, warnings };
}

export const go = (code: string, name = 'main') => `package ${name}\nimport "expvar"\n${code}\n`;

/** Tests the types that a program gives. `code` is its main.go, and `others` are its other files. */
export function check(
  name: string,
  code: string,
  expected: Record<string, string>,
  others: Record<string, string> = {},
): void {
  test(name, async () => {
    const { kinds, warnings } = await read({ 'main.go': go(code), ...others });
    assert.deepEqual(warnings, []);
    assert.deepEqual(kinds(Object.keys(expected)), expected);
  });
}
