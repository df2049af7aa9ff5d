import { formatSamples } from '../exporters/console/format.ts';
import { system } from '../process.ts';
import { scrapeOnce, type SourceFlags } from './scrape-once.ts';

export interface ScrapeFlags extends SourceFlags {
  format: 'table' | 'json';
}

export async function scrape(target: string | undefined, flags: ScrapeFlags): Promise<number> {
  const { scrapes, complete } = await scrapeOnce(target, flags);
  const samples = scrapes.flatMap((one) => [...one.samples]);
  await system.stdout(formatSamples(samples, flags.format));
  return complete ? 0 : 1;
}
