// What is read from the installed package, and only when it is needed. The single executable has no package around it,
// so its build swaps this file for one that holds the same things.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type * as Glob from 'tinyglobby';

const load = createRequire(import.meta.url);

/** `name` is one of the `imports` of package.json. */
export const shippedText = (name: string): string => readFileSync(load.resolve(name), 'utf8');

export const loadGlob = (): typeof Glob => load('tinyglobby') as typeof Glob;
