import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { fixture } from '../support/files.ts';
import { cli } from '../support/processes.ts';

describe('cases', { concurrency: availableParallelism() }, () => {
  for (const name of readdirSync(fixture('cases'))) {
    test(name, async () => {
      const cwd = fixture(`cases/${name}`);
      const shared = /^# payload: (.+)/.exec(readFileSync(join(cwd, 'agent.yml'), 'utf8'))?.[1];
      const payload = shared ? `../../payloads/${shared}` : existsSync(join(cwd, 'payload.txt')) && 'payload.txt';
      const args = payload ? ['scrape', '-c', 'agent.yml', payload, '--format', 'json'] : ['check'];

      const { code, stdout, stderr } = await cli(args, { cwd });

      const samples = stdout.replace(/^\{"metric":"expvar\.scrape\..*\n/gm, '');
      const actual = `${samples}${stderr.replace(/^\S+Z /gm, '')}exit ${code}\n`;
      if (process.env.UPDATE) writeFileSync(join(cwd, 'expected.txt'), actual);
      assert.equal(actual, readFileSync(join(cwd, 'expected.txt'), 'utf8'));
    });
  }
});
