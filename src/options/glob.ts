import { existsSync, statSync } from 'node:fs';
import { loadGlob } from '../runtime/shipped.ts';

export const isGlob = (pattern: string): boolean => /[*?[{]/.test(pattern);

export const isFile = (path: string): boolean => existsSync(path) && !statSync(path).isDirectory();

/** The files that a path or glob names, in order. */
export function filesMatching(pattern: string): string[] {
  if (existsSync(pattern)) return [pattern];
  if (!isGlob(pattern)) return [];
  return loadGlob().globSync(pattern, { absolute: true, expandDirectories: false }).sort();
}
