import { formatSamples } from '../exporters/console/format.ts';
import { createLogger } from '../runtime/log.ts';
import { completeSamples } from '../model/index.ts';
import { system } from '../runtime/process.ts';
import { createInitHint } from './init-hint.ts';
import { scrapeOnce, type SourceFlags } from '../commands/scrape-once.ts';

export interface ScrapeFlags extends SourceFlags {
  format: 'table' | 'json';
}

export async function scrape(target: string | undefined, flags: ScrapeFlags): Promise<number> {
  const { targets, scrapes, complete } = await scrapeOnce(target, flags);
  const samples = scrapes.flatMap(completeSamples);
  await system.stdout(formatSamples(samples, flags.format));
  // The hint comes last, so that the table does not scroll it out of sight.
  if (target !== undefined && !flags.config && !flags.preset)
    targets.forEach(createInitHint(createLogger(system.stderr)));
  return complete ? 0 : 1;
}
