import { hostname } from 'node:os';
import { startAgent } from '../../agent.ts';
import type { Config } from '../../config/schema.ts';
import { createLogger } from '../../runtime/log.ts';
import { system } from '../../runtime/process.ts';
import { configFile, load } from '../../commands/config-file.ts';
import { createInitHint } from '../init-hint.ts';
import { parseTarget } from '../../commands/targets.ts';
import { parseExporters } from './exporter-flag.ts';
import { parseShard } from './shard-flag.ts';
import { setV8Flags } from './v8-flags.ts';
import { Watchlist } from './watchlist.ts';

export interface RunFlags {
  config?: string;
  preset?: string[];
  exporter?: string[];
  shard?: string;
}

const OUTPUT_GRACE_MILLIS = 1000;

export async function run(targets: string[], flags: RunFlags): Promise<number> {
  setV8Flags();
  const log = createLogger(system.stderr);
  const shard = flags.shard === undefined ? undefined : parseShard(flags.shard, system.env.HOSTNAME || hostname());
  const file = configFile(flags.config, targets.length > 0);
  const additions = { monitors: targets.map(parseTarget), exporters: parseExporters(flags.exporter ?? [], system.env) };
  const watchlist = new Watchlist();
  const onRead = (path: string): void => watchlist.add(path);
  const read = (): Config => load(file, log, { additions, presets: flags.preset, onRead });

  // The handlers come first, so that a signal during start-up is not fatal. A repeated signal ends the process at once.
  const signalled = new Promise<string>((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => resolve(signal));
  });
  const reload = (): void =>
    void starting.then(
      (agent) => agent.reload(read),
      () => {},
    );
  process.on('SIGHUP', reload);

  const afterScrape = file === undefined && !flags.preset ? createInitHint(log) : undefined;
  const starting = startAgent(read(), system, log, { shard, afterScrape, onRead });
  const agent = await starting;
  const unwatch = watchlist.watch(reload);
  log.info('agent', `stopping on ${await signalled}`);
  unwatch();
  await agent.stop();
  // The process waits for its output to be written. If nobody reads the output, it would wait forever.
  setTimeout(() => process.exit(0), OUTPUT_GRACE_MILLIS);
  return 0;
}
