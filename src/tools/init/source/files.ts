// Finds the Go files of a tree, and groups them into packages without parsing them.
import { type Dirent, readdirSync, readFileSync } from 'node:fs';
import { basename, join, posix, resolve } from 'node:path';
import { causeOf } from '../../../text/errors.ts';
import { printable } from '../../../text/printable.ts';
import { inclusionOf } from './constraints.ts';

export interface Package {
  name: string;
  /** The import path. Outside a module, only the end of the path is known. */
  path: string;
  isInModule: boolean;
  files: GoFile[];
}

export interface GoFile {
  /** Relative to the tree, with slashes. */
  path: string;
  text: string;
  package: Package;
  /** Whether some builds for Linux leave the file out. */
  isOptional: boolean;
}

/** The `go` command also leaves these out of a build, except for `vendor`, which is skipped as third-party code. */
const LEFT_OUT = /^[._]|^(vendor|testdata|node_modules)$|_test\.go$/;

export function findFiles(directory: string, warn: (message: string) => void): GoFile[] {
  const files: GoFile[] = [];

  function attempt<Result>(path: string, read: (path: string) => Result): Result | undefined {
    try {
      return read(join(directory, path));
    } catch (error) {
      if (path === '') {
        const fix = "Name the directory that holds the service's Go source.";
        throw new Error(`Cannot read the directory ${directory}: ${causeOf(error)}. ${fix}`, { cause: error });
      }
      warn(`${printable(path)} was skipped, because it cannot be read: ${causeOf(error)}.`);
      return undefined;
    }
  }
  const textOf = (path: string): string => attempt(path, (full) => readFileSync(full, 'utf8')) ?? '';
  const entriesOf = (path: string): Dirent[] =>
    attempt(path, (full) => readdirSync(full, { withFileTypes: true })) ?? [];

  function visit(folder: string, outer: Pick<Package, 'path' | 'isInModule'>): void {
    const entries = entriesOf(folder).filter(({ name }) => !LEFT_OUT.test(name));
    const manifest = entries.some(({ name }) => name === 'go.mod') ? textOf(posix.join(folder, 'go.mod')) : '';
    const module = /^module\s+"?([^\s"]+)/m.exec(manifest)?.[1];
    const place = module ? { path: module, isInModule: true } : outer;
    const packages = new Map<string, Package>();
    for (const entry of entries) {
      const path = posix.join(folder, entry.name);
      // As in the `go` command, a link to a directory is not followed, so links cannot form a loop.
      if (entry.isDirectory()) visit(path, { ...place, path: `${place.path}/${entry.name}` });
      else if (entry.name.endsWith('.go') && (entry.isFile() || entry.isSymbolicLink())) {
        const text = textOf(path);
        const inclusion = inclusionOf(entry.name, text);
        if (text === '' || inclusion === 'never') continue;
        const name = /^\s*package\s+(\S+?)\s*(?:$|[;/])/m.exec(text.replace(/\/\*[^]*?\*\//, ''))?.[1] ?? '';
        const owner = packages.get(name) ?? { ...place, name, files: [] };
        packages.set(name, owner);
        const file = { path, text, package: owner, isOptional: inclusion === 'maybe' };
        owner.files.push(file);
        files.push(file);
      }
    }
  }

  visit('', { path: basename(resolve(directory)), isInModule: false });
  if (files.length === 0) {
    throw new Error(
      `There are no Go files in ${directory} that build for Linux. Name the directory that holds the service's Go source.`,
    );
  }
  return files;
}
