// The paths and functions that the steps of packaging share.
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export const root = join(import.meta.dirname, '../..');
export const release = join(root, 'release');
export const cache = join(root, '.cache/package');
export const { version, description } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

export function run(command, ...args) {
  try {
    return execFileSync(command, args, { cwd: root, encoding: 'utf8', stdio: 'pipe' });
  } catch (error) {
    const missing = `${command} is not installed. Install it, or name only some of: executables deb image`;
    throw new Error(error.code === 'ENOENT' ? missing : `${command} failed:\n${error.stderr}`, { cause: error });
  }
}

/** Fills a new folder in the cache. Each file is `{ text }` or `{ from }`, and may have a `mode`. */
export function stage(name, files) {
  const folder = join(cache, name);
  rmSync(folder, { recursive: true, force: true });
  for (const [path, { text, from, mode = 0o644 }] of Object.entries(files)) {
    const file = join(folder, path);
    mkdirSync(dirname(file), { recursive: true });
    if (from) copyFileSync(from, file);
    else writeFileSync(file, text);
    chmodSync(file, mode);
  }
  return folder;
}

/** The architectures, by Node's name for them. */
export const ARCHITECTURES = {
  x64: { debian: 'amd64', triplet: 'x86_64-linux-gnu', loader: 'lib64/ld-linux-x86-64.so.2' },
  arm64: { debian: 'arm64', triplet: 'aarch64-linux-gnu', loader: 'lib/ld-linux-aarch64.so.1' },
};

/** The files that the Debian package and the image both hold. */
export const installedFiles = (arch) => ({
  'usr/bin/expvar-monitor': { from: join(release, `expvar-monitor-linux-${arch}`), mode: 0o755 },
  'usr/share/doc/expvar-monitor/LICENSES.txt': { from: join(release, 'LICENSES.txt') },
});
