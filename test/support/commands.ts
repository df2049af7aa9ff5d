import { execute } from '../../src/cli/program.ts';
import { system } from '../../src/runtime/process.ts';
import { cleanEnv, cli as launchCli } from './processes.ts';

async function runHere(args, { env, cwd = '.' } = {}) {
  const [before, folder] = [{ ...system }, process.cwd()];
  const output = { stdout: '', stderr: '' };
  Object.assign(system, {
    env: { ...cleanEnv, ...env },
    stdout: async (text) => void (output.stdout += text),
    stderr: (text) => void (output.stderr += text),
  });
  process.chdir(cwd);
  try {
    return { code: await execute(args), ...output };
  } finally {
    process.chdir(folder);
    Object.assign(system, before);
  }
}

let previous = Promise.resolve();

/**
 * Runs a command in the test's own process, one at a time, which saves the start of a process. A command that reads
 * standard input gets a process of its own, and so does every command when EXECUTABLE is set.
 */
export function cli(args, options) {
  if (process.env.EXECUTABLE || options?.input !== undefined) return launchCli(args, options);
  const result = previous.then(() => runHere(args, options));
  previous = result.catch(() => {});
  return result;
}
