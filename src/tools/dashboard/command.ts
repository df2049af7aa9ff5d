import { metricsOf } from '../../model/identity.ts';
import type { Scrape } from '../../model/index.ts';
import { system } from '../../runtime/process.ts';
import type { Plan } from '../../targets/plan.ts';
import { isStandard } from '../../text/labels.ts';
import { scrapeOnce, type SourceFlags } from '../../commands/scrape-once.ts';
import { grafanaDashboard, type Subject } from './grafana.ts';
import { sectionsOf } from './sections.ts';

const distinct = (texts: readonly (string | undefined)[]): string[] =>
  [...new Set(texts.flatMap((text) => text ?? []))].sort();

function subjectOf(plans: readonly Plan[], scrapes: readonly Scrape[]): Subject {
  const intervalMillis = 1000 * plans.reduce((most, { monitor }) => Math.max(most, monitor.intervalSeconds), 0);
  const metrics = distinct(scrapes.flatMap(({ samples }) => metricsOf(samples.series).map(({ name }) => name)));
  const own = metrics.filter((name) => !isStandard(name));
  // A dashboard of memstats alone fits every Go service.
  if (own.length === 0) return { identity: undefined, name: 'Go services', application: undefined, intervalMillis };
  const given = plans.map(({ monitor }) => monitor.serviceName ?? monitor.name);
  const areAllNamed = !given.includes(undefined);
  const applications = distinct(scrapes.map(({ source }) => source.dimensions.application_name));
  return {
    // Many programs are called `server` or `main`, so only a name from the config is enough to identify a service.
    identity: JSON.stringify(areAllNamed ? distinct(given) : [distinct(given), applications, own]),
    name:
      distinct(areAllNamed ? given : applications)
        .slice(0, 3)
        .join(', ') || 'Service',
    application: applications.length === 1 ? applications[0] : undefined,
    intervalMillis,
  };
}

export async function dashboard(target: string | undefined, flags: SourceFlags): Promise<number> {
  const { plans, scrapes, complete } = await scrapeOnce(target, flags);
  const good = scrapes.filter(({ failed }) => !failed);
  if (good.length === 0)
    throw new Error('no target is up, so there are no metrics to chart. Start the service, or give a saved payload');
  await system.stdout(`${JSON.stringify(grafanaDashboard(sectionsOf(good), subjectOf(plans, good)), null, 2)}\n`);
  return complete ? 0 : 1;
}
