import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fixture, root, scratchDirectory } from '../support/files.ts';

const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

/** A repository of the working tree, with nothing built. */
function checkout() {
  const directory = scratchDirectory();
  for (const file of run(root, 'git', 'ls-files', '-co', '--exclude-standard').trim().split('\n')) {
    if (existsSync(join(root, file))) cpSync(join(root, file), join(directory, file));
  }
  run(directory, 'git', 'init');
  run(directory, 'git', 'add', '.');
  run(directory, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '-m', 'test');
  return directory;
}

function packed() {
  const directory = scratchDirectory();
  run(root, 'npm', 'pack', '--pack-destination', directory);
  return join(directory, readdirSync(directory)[0]);
}

for (const [name, source] of Object.entries({ 'npm pack': packed, 'a git URL': () => `git+file://${checkout()}` })) {
  test(`installed from ${name}, the command and the library run`, () => {
    const project = scratchDirectory();
    writeFileSync(join(project, 'package.json'), '{}');
    run(project, 'npm', 'install', '--prefer-offline', source());
    const output = run(project, 'node_modules/.bin/expvar-monitor', 'scrape', fixture('payloads/go-service.json'));
    assert.match(output, /memstats\.heap_alloc +gauge +173360/);
    assert.match(run(project, 'node', '-e', 'import("expvar-monitor").then(console.log)'), /createAgent/);
    assert.match(run(project, 'node', '-e', 'import("expvar-monitor/vars").then(console.log)'), /Registry/);
  });
}

const readme = readFileSync(join(root, 'README.md'), 'utf8');

for (const [name, line] of Object.entries({
  'a fresh clone': /^npm install -g \.(?= )/m,
  'a git URL': /^npm install -g git\+URL/m,
})) {
  test(`the README's global install from ${name} gives a command that runs`, () => {
    const [clone, prefix] = [checkout(), scratchDirectory()];
    const isLinked = name === 'a fresh clone';
    const env = { ...process.env, npm_config_prefix: prefix, npm_config_prefer_offline: 'true' };
    const [command, ...args] = line.exec(readme)[0].replace('URL', `file://${clone}`).split(' ');
    execFileSync(command, args, { cwd: isLinked ? clone : prefix, env, stdio: 'pipe' });
    if (!isLinked) rmSync(clone, { recursive: true });
    const output = run(prefix, 'bin/expvar-monitor', 'scrape', fixture('payloads/go-service.json'));
    assert.match(output, /memstats\.heap_alloc +gauge +173360/);
  });
}
