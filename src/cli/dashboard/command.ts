import { system } from '../../process.ts';
import { scrapeOnce, type SourceFlags } from '../scrape-once.ts';
import { grafanaDashboard } from './grafana.ts';
import { sectionsOf } from './sections.ts';

export async function dashboard(target: string | undefined, flags: SourceFlags): Promise<number> {
  const { scrapes, complete } = await scrapeOnce(target, flags);
  const good = scrapes.filter(({ failed }) => !failed);
  if (good.length === 0)
    throw new Error('no target is up, so there are no metrics to chart. Start the service, or give a saved payload');
  const sections = sectionsOf(good);
  // A dashboard of memstats alone fits every Go service.
  const [application, other] = new Set(good.map(({ source }) => source.dimensions.application_name));
  const isOfOneService = other === undefined && sections.some(({ isServiceSpecific }) => isServiceSpecific);
  await system.stdout(
    `${JSON.stringify(grafanaDashboard(sections, isOfOneService ? (application ?? '') : undefined), null, 2)}\n`,
  );
  return complete ? 0 : 1;
}
