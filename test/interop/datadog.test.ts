import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { datadogName } from '../../monitors/expvar/rules/foreign-names.ts';
import { payload, root, scratchFile } from '../support/files.ts';
import { cli, jsonLines } from '../support/processes.ts';

const NORMALISE = `import json, sys
from datadog_checks.base import AgentCheck
check = AgentCheck()
print(json.dumps([check.normalize(path, sys.argv[1], fix_case=True) for path in json.load(sys.stdin)]))`;

function normalised(paths, namespace) {
  const target = join(root, '.cache/datadog');
  if (!existsSync(target))
    execFileSync('python3', [
      '-m',
      'pip',
      'install',
      '-q',
      '--target',
      target,
      '-r',
      join(root, 'test/interop/datadog.txt'),
    ]);
  const options = { input: JSON.stringify(paths), env: { ...process.env, PYTHONPATH: target } };
  return JSON.parse(execFileSync('python3', ['-S', '-c', NORMALISE, namespace], options));
}

test("any path gets the name that Datadog's own normaliser gives it", () => {
  const paths = fc.sample(fc.string({ unit: fc.constantFrom(...'abAB12._-/ éÉ日'), maxLength: 12 }), {
    seed: 1,
    numRuns: 5000,
  });
  const theirs = normalised(paths, 'n');
  assert.deepEqual(
    paths.filter((path, index) => `n.${datadogName(path)}` !== theirs[index]),
    [],
  );
});

test("a converted file gives Datadog's names for a real service's variables", async () => {
  const input = payload('vitess.json');
  const instances = [
    { expvar_url: 'http://localhost:1', namespace: 'MyApp', metrics: [{ path: 'V.*' }, { path: '[A-U].*/.*' }] },
  ];
  const config = scratchFile((await cli(['convert', scratchFile({ instances })])).stdout);
  const { stdout } = await cli(['scrape', '-c', config, '-', '--format', 'json'], { input });
  const isNumber = (value) => typeof value !== 'object' && /^-?[\d.]+$/.test(value);
  const paths = Object.entries(JSON.parse(input)).flatMap(([name, value]) => {
    if (/^V/.test(name)) return isNumber(value) ? name : [];
    const members = /^[A-U]/.test(name) && typeof value === 'object' ? Object.entries(value ?? {}) : [];
    return members.filter(([, member]) => isNumber(member)).map(([key]) => `${name}.${key}`);
  });
  const names = new Set(jsonLines(stdout).map(({ metric }) => metric));
  assert.ok(paths.length > 30);
  assert.deepEqual(
    normalised(paths, 'MyApp').filter((name) => !names.has(name)),
    [],
  );
});
