import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { test } from 'node:test';
import { fixture, root, scratchDirectory } from '../support/files.ts';

const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

/** A repository of the working tree, with nothing built. */
function checkout() {
  const directory = scratchDirectory();
  for (const file of run(root, 'git', 'ls-files', '-co', '--exclude-standard').trim().split('\n')) {
    // Git does not ignore node_modules if it is a link, and npm ci would empty the folder that it points to.
    if (file !== 'node_modules' && existsSync(join(root, file))) cpSync(join(root, file), join(directory, file));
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
const section = readme.split(/^## /m).find((text) => text.startsWith('Install\n')) ?? '';
const lines = [...section.matchAll(/^```\w*\n(.*?)^```/gms)]
  .flatMap(([, block]) => block.split('\n'))
  .map((line) => line.replace(/(^|\s+)#.*/, ''))
  .filter(Boolean);

test('the README has lines under Install', () => assert.notEqual(lines.length, 0));

/** Installs one major version of npm, and returns the folder that holds its command. */
function installNpm(major: number): string {
  const directory = scratchDirectory();
  run(directory, 'npm', 'install', '--prefix', directory, '--no-audit', `npm@${major}`);
  return join(directory, 'node_modules/.bin');
}

// `npm run` describes itself in these variables, and a user's shell has none of them.
const SET_BY_NPM = /^npm_(?!config_(registry|cache|userconfig)$)/;
const shellEnv = Object.fromEntries(Object.entries(process.env).filter(([name]) => !SET_BY_NPM.test(name)));

for (const major of [12, 11, 10]) {
  let npmFolder: string | undefined;
  for (const line of lines) {
    test(`on npm ${major}, "${line}" gives a command that scrapes`, (t) => {
      npmFolder ??= installNpm(major);
      const [clone, prefix] = [checkout(), scratchDirectory()];
      const needsClone = !line.includes('URL');
      const env = {
        ...shellEnv,
        PATH: [join(prefix, 'bin'), npmFolder, process.env.PATH].join(delimiter),
        npm_config_prefix: prefix,
        npm_config_prefer_offline: 'true',
      };
      const shell = (command: string): string =>
        execFileSync('sh', ['-c', command], { cwd: needsClone ? clone : prefix, env, encoding: 'utf8', stdio: 'pipe' });
      const version = shell('npm --version').trim();
      assert.equal(parseInt(version), major);
      t.diagnostic(`npm ${version} on Node ${shell('node --version').trim()}`);
      shell(line.replace('URL', `file://${clone}`));
      if (!needsClone) rmSync(clone, { recursive: true });
      const output = run(prefix, 'bin/expvar-monitor', 'scrape', fixture('payloads/go-service.json'));
      assert.match(output, /memstats\.heap_alloc +gauge +173360/);
    });
  }
}
