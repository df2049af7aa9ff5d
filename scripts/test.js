// Runs the tests, or with --interop the tests against real programs. Node 20 cannot find TypeScript tests by itself.
import { spawnSync } from 'node:child_process';
import { globSync } from 'tinyglobby';

const isInterop = process.argv.includes('--interop');
const files = isInterop ? globSync('test/interop/*.test.ts') : globSync(['test/**/*.test.ts', '!test/interop']);
const flags = ['--import', 'tsx', '--test', '--test-reporter=spec', ...(isInterop ? ['--test-concurrency=1'] : [])];
process.exitCode = spawnSync(process.execPath, [...flags, ...files.sort()], { stdio: 'inherit' }).status ?? 1;
