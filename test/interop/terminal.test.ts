import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'node:test';
import { scratchDirectory } from '../support/files.ts';
import { bin, until } from '../support/processes.ts';
import { startService } from './real.ts';

/** Runs top in a tmux of its own, between two readings of the terminal's settings. */
function openTop(t, args) {
  const cwd = scratchDirectory();
  const env = { ...process.env, LANG: 'C.UTF-8' };
  const tmux = (...words) =>
    execFileSync('tmux', ['-u', '-f', '/dev/null', '-S', join(cwd, 's'), ...words], { cwd, env, encoding: 'utf8' });
  const top = `sh -c 'echo $$ > pid; exec "${bin.join('" "')}" top -i 0.2 ${args}'`;
  const script = `echo before; was=$(stty -g); ${top}; echo "exit $?"; [ "$was" = "$(stty -g)" ] && echo restored; cat`;
  tmux('new-session', '-d', '-x', '100', '-y', '24', 'sh', '-c', script);
  t.after(() => tmux('kill-server'));
  const screen = () => tmux('capture-pane', '-p');
  const shows = (pattern) => until(() => pattern.test(screen())).catch(() => assert.match(screen(), pattern));
  async function assertRestored() {
    await shows(/^before\nexit 0\nrestored\n/);
    assert.equal(tmux('display', '-p', '#{alternate_on} #{cursor_flag} #{wrap_flag}'), '0 1 1\n');
  }
  return {
    tmux,
    screen,
    shows,
    assertRestored,
    signal: (name) => execFileSync('sh', ['-c', `kill -${name} $(cat pid)`], { cwd }),
  };
}

test('top follows a Go service through resizes, an outage and a restart', async (t) => {
  const service = await startService(t, { args: ['-busy'] });
  await fetch(`${service.url}/hit?route=${encodeURIComponent('\x1b[2J日本')}`);
  const { tmux, screen, shows, assertRestored } = openTop(t, `127.0.0.1:${service.port}`);
  await shows(/orders {2}up\n {2}memstats.HeapAlloc +[\d.]+ [KM]iB +\S+ \S*B\/s +[\d.]+ [KM]iB {2}[▁-▇]{5}/);
  await shows(/requestsTotal +\d+ +[\d.]+\/s +[\d.]+\/s/);
  await shows(/hits\.\\u001b\[2J日本 +1 /);

  tmux('resize-window', '-x', '62', '-y', '8');
  await shows(/1–6 of \d+\) · q quits\n$/);
  assert.match(screen().split('\n')[2], /^ {2}memstats.HeapAlloc .*iB/);
  tmux('send-keys', 'End');
  await shows(/uptime .*\n1 target/);
  tmux('resize-window', '-x', '120', '-y', '30');

  await service.stop();
  await shows(/orders {2}DOWN {2}connection refused.*1 target, 1 down/s);
  await startService(t, { port: service.port });
  await shows(/orders {2}up {2}restarted \d+ s ago/);
  tmux('send-keys', 'q');
  await assertRestored();
});

test('Ctrl-C and SIGTERM restore the terminal too', async (t) => {
  const ports = [(await startService(t)).port, (await startService(t)).port];
  for (const stop of [({ tmux }) => tmux('send-keys', 'C-c'), ({ signal }) => signal('TERM')]) {
    const top = openTop(t, `127.0.0.1:${ports} --vars load`);
    await top.shows(/up\n {2}load +0.25.*up\n {2}load +0.25.*2 targets/s);
    stop(top);
    await top.assertRestored();
  }
});
