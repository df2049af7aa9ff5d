import { startAgent } from '../agent.ts';
import { createLogger } from '../log.ts';
import { configFile, load } from './config.ts';
import { system } from './system.ts';
import { parseTarget } from './targets.ts';

export interface RunFlags {
  config?: string;
}

export async function run(targets: string[], flags: RunFlags): Promise<number> {
  const log = createLogger(system.stderr);
  const file = configFile(flags.config, targets.length > 0);
  const additions = { monitors: targets.map(parseTarget) };

  // The handlers come first, so that a signal during start-up still ends cleanly. A second one ends at once.
  const signalled = new Promise<string>((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => resolve(signal));
  });
  const agent = await startAgent(load(file, additions, log).config, system, log);
  log.info('agent', `stopping on ${await signalled}`);
  await agent.stop();
  return 0;
}
