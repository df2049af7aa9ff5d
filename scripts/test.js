// node scripts/test.js [--interop | --release]
// Runs the tests that need only Node, the tests against real programs, or the slow tests of what is released.
import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { globSync } from 'tinyglobby';

// Many tests wait for timers, so more files than cores can run at once. Real back ends need more room.
const SUITES = {
  '--unit': { files: ['test/**/*.test.ts', '!test/{interop,release}'], concurrency: availableParallelism() + 2 },
  '--interop': { files: ['test/interop/*.test.ts'], concurrency: 2 },
  '--release': { files: ['test/release/*.test.ts'], concurrency: 1 },
};

const suite = process.argv[2] ?? '--unit';
const { files, concurrency } = SUITES[suite];
const outdir = `.cache/tests/${suite.slice(2)}`;

const keepOwnUrl = {
  name: 'keep-own-url',
  setup: ({ onLoad }) =>
    onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', JSON.stringify(pathToFileURL(path))),
      loader: 'ts',
    })),
};

// Each test file runs in a process of its own. Compiling them all at once saves each process a second.
rmSync(outdir, { recursive: true, force: true });
await build({
  entryPoints: globSync(files),
  outdir,
  bundle: true,
  splitting: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  plugins: [keepOwnUrl],
});

const flags = ['--test', '--test-reporter=spec', `--test-concurrency=${concurrency}`];
const compiled = globSync(`${outdir}/**/*.test.js`).sort();
process.exitCode = spawnSync(process.execPath, [...flags, ...compiled], { stdio: 'inherit' }).status ?? 1;
