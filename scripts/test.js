// node scripts/test.js [--interop | --release]
// Runs the tests that need only Node, the tests against real programs, or the slow tests of what is released.
import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { globSync } from 'tinyglobby';
import { bundling } from './bundle.js';

const SUITES = {
  '--unit': {
    files: ['test/**/*.test.ts', '!test/{interop,release}'],
    // Many tests wait for timers, so more files than cores can run at once.
    concurrency: availableParallelism() + 2,
    // These tests reach no other machine, and reading extra certificates would slow the start of each process.
    env: { NODE_EXTRA_CA_CERTS: undefined },
  },
  '--interop': { files: ['test/interop/*.test.ts'], concurrency: 2 },
  '--release': {
    files: ['test/release/*.test.ts', 'test/{conservation,independence}.test.ts'],
    concurrency: 1,
    env: { RUNS: process.env.RUNS ?? '250' },
  },
};

const suite = process.argv[2] ?? '--unit';
const { files, concurrency, env } = SUITES[suite];
const outdir = `.cache/tests/${suite.slice(2)}`;

/** Modules find files relative to themselves, so each keeps its own address in the bundle. */
const keepOwnUrl = {
  name: 'keep-own-url',
  setup({ onLoad, onResolve }) {
    onResolve({ filter: /\/deploy\/.*\.js$/ }, ({ path, resolveDir }) => ({
      path: resolve(resolveDir, path),
      external: true,
    }));
    onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', JSON.stringify(pathToFileURL(path))),
      loader: 'ts',
    }));
  },
};

// Each test file runs in a process of its own. Compiling them all at once saves each process a second.
rmSync(outdir, { recursive: true, force: true });
await build({
  entryPoints: globSync(files),
  outdir,
  bundle: true,
  splitting: true,
  external: ['#*', ...Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).devDependencies)],
  banner: bundling.banner,
  mainFields: bundling.mainFields,
  format: 'esm',
  platform: 'node',
  plugins: [keepOwnUrl],
});

const flags = ['--test', '--test-reporter=spec', `--test-concurrency=${concurrency}`];
const compiled = globSync(`${outdir}/**/*.test.js`).sort();
const options = { stdio: 'inherit', env: { ...process.env, ...env } };
process.exitCode = spawnSync(process.execPath, [...flags, ...compiled], options).status ?? 1;
