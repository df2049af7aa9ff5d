// Loads files and modules from the installed package on demand. The single executable has no package directory, so its
// build replaces this file with a version that embeds them.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type * as Glob from 'tinyglobby';

const load = createRequire(import.meta.url);

/** `name` is one of the `imports` of package.json. */
export const shippedText = (name: string): string => readFileSync(load.resolve(name), 'utf8');

export const loadGlob = (): typeof Glob => load('tinyglobby') as typeof Glob;
