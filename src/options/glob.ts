import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import type * as Glob from 'tinyglobby';

/** The files that a path or glob names, in order. */
export function filesMatching(pattern: string): string[] {
  if (existsSync(pattern)) return [pattern];
  if (!/[*?[{]/.test(pattern)) return [];
  const { globSync } = createRequire(import.meta.url)('tinyglobby') as typeof Glob;
  return globSync(pattern, { absolute: true, expandDirectories: false }).sort();
}
