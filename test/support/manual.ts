// Runs the commands of a page of the manual. A `text` block after an `sh` block holds lines that the commands must print.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { root, scratchDirectory } from './files.ts';
import { bin, launch, until } from './processes.ts';

/** `ports` maps each port that the page names to a free port that takes its place. */
export function pageWithPorts(page, ports) {
  const text = readFileSync(join(root, page), 'utf8');
  return text.replace(/\b\d{4}\b/g, (number) => ports[number] ?? number);
}

/** In an expected line, `…` matches any text, and a run of spaces matches any other. */
function patternFor(line, anyNumbers) {
  const literal = line.trim().replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const numbers = anyNumbers ? literal.replace(/(?<=[ []|= )\d[\d\\.]*(?=[ ,}\\]|$)/g, '[\\d.]+') : literal;
  return new RegExp(`^ *${numbers.replace(/ +/g, ' +').replaceAll('…', '.*')}`, 'm');
}

function environmentWithCommand() {
  const folder = scratchDirectory();
  const command = bin.map((word) => `'${word}'`).join(' ');
  writeFileSync(join(folder, 'expvar-monitor'), `#!/bin/sh\nexec ${command} "$@"\n`, { mode: 0o755 });
  return { PATH: folder + delimiter + process.env.PATH };
}

/** Commands whose output is shown are repeated until they print it, because a program may still be starting. */
export async function follow(t, text, { cwd, anyNumbers = false }) {
  const env = environmentWithCommand();
  const steps = [...text.matchAll(/```sh\n([^]*?)```\n(?:\n```text\n([^]*?)```)?/g)];
  assert.ok(steps.length > 0);
  for (const [, script, shown] of steps) {
    const start = (options) => launch('sh', ['-ec', script], { cwd, env, ...options });
    if (script.trimEnd().endsWith('&')) {
      const { child } = start({ detached: true });
      t.after(() => process.kill(-child.pid, 'SIGKILL'));
    } else if (shown === undefined) {
      const { code, stderr } = await start().ended;
      assert.equal(code, 0, `${script}${stderr}`);
    } else {
      await until(async () => {
        const { stdout, stderr } = await start().ended;
        for (const line of shown.split('\n').filter(Boolean))
          assert.ok(
            patternFor(line, anyNumbers).test(stdout),
            `${script}did not print\n${line}\nbut\n${stdout}${stderr}`,
          );
        return true;
      }, 60_000).catch((error) => Promise.reject(error.cause));
    }
    cwd = resolve(cwd, /^cd (.*)/m.exec(script)?.[1] ?? '.');
  }
}
