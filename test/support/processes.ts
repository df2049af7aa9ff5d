import { spawn } from 'node:child_process';
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { root, scratchFile } from './files.ts';

/** The command and its first arguments. EXECUTABLE names a single executable to test in its place. */
export const bin = process.env.EXECUTABLE
  ? [process.env.EXECUTABLE]
  : [process.execPath, join(root, 'dist/bin/expvar-monitor.js')];

/** Polls until `probe` gives something truthy, and returns that. */
export async function until(probe, timeoutMillis = 30_000) {
  const deadline = Date.now() + timeoutMillis;
  let cause;
  while (Date.now() < deadline) {
    try {
      const result = await probe();
      if (result) return result;
    } catch (error) {
      cause = error;
    }
    await sleep(20);
  }
  throw new Error(`never true: ${probe}`, { cause });
}

// The machine's own settings must not steer a test's agent.
export const cleanEnv = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^OTEL_|_proxy$|^NODE_TEST_CONTEXT$/i.test(name)),
);

/** Starts a program. Its output gathers in `stdout` and `stderr`, and `ended` gives them with the exit code. */
export function launch(command, args, { env, input = '', ...options } = {}) {
  const child = spawn(command, args, { env: { ...cleanEnv, ...env }, ...options });
  const running = { child, stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (running[name] += text));
  child.stdin.on('error', () => {}).end(input);
  const ended = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code) => resolve({ code, stdout: running.stdout, stderr: running.stderr }));
  });
  const stop = (signal = 'SIGTERM') => (child.kill(signal), ended);
  return Object.assign(running, { ended, stop });
}

/** Starts a program, and kills it when the test ends. */
export function background(t, command, args, options) {
  const running = launch(command, args, options);
  t.after(() => running.stop('SIGKILL'));
  return running;
}

export const cli = (args, options) => launch(bin[0], [...bin.slice(1), ...args], { timeout: 60_000, ...options }).ended;

export const startCli = (t, args, options) => background(t, bin[0], [...bin.slice(1), ...args], options);

export const monitorOf = ({ port }, options) => ({ type: 'expvar', host: '127.0.0.1', port, ...options });

/** A config that scrapes quickly and takes no fixed port. */
export const quickConfig = (config) => ({ intervalSeconds: 0.2, hostname: 'web-1', internalStatusPort: 0, ...config });

export function runAgent(t, config, { args = [], ...options } = {}) {
  const file = scratchFile(quickConfig(config));
  return Object.assign(startCli(t, ['run', '-c', file, ...args], options), { file });
}

/** Rewrites the agent's config, and waits until it has been reloaded. */
export async function reloadAgent(agent, config) {
  const logged = agent.stderr.length;
  // Otherwise the agent might read the file while it is empty.
  renameSync(scratchFile(quickConfig(config)), agent.file);
  await until(() => /reloaded/.test(agent.stderr.slice(logged)));
}

export const jsonLines = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

/** Waits for the agent's status server, and gives a function that gets JSON from it. */
export async function statusOf(agent) {
  const url = await until(() => /serving (http:[^\s"]+)/.exec(agent.stderr)?.[1]);
  return Object.assign(async (path) => (await fetch(url + path)).json(), { url, port: Number(new URL(url).port) });
}
