import { existsSync } from 'node:fs';
import { loadGlob } from '../shipped.ts';

/** The files that a path or glob names, in order. */
export function filesMatching(pattern: string): string[] {
  if (existsSync(pattern)) return [pattern];
  if (!/[*?[{]/.test(pattern)) return [];
  return loadGlob().globSync(pattern, { absolute: true, expandDirectories: false }).sort();
}
