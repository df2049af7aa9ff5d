import type { Config } from './config/schema.ts';
import { createDelivery } from './delivery/delivery.ts';
import { exportersOf } from './exporters/defaults.ts';
import { openExporter } from './exporters/open.ts';
import { nameOf } from './exporters/options.ts';
import type { Logger } from './log.ts';
import { createFleet } from './scheduling/fleet.ts';
import { staticPlans } from './scheduling/plan.ts';
import type { System } from './system.ts';

export interface RunningAgent {
  /** Stops scraping and flushes the queues. */
  stop(): Promise<void>;
}

export async function startAgent(config: Config, system: System, log: Logger): Promise<RunningAgent> {
  const deliveries = await Promise.all(
    exportersOf(config, system.env).map(async (options) =>
      createDelivery(nameOf(options), await openExporter(options, system), options.queue, log),
    ),
  );
  const fleet = createFleet(log, (scrape) => deliveries.forEach((delivery) => delivery.accept(scrape)));
  fleet.sync(staticPlans(config));
  log.info('agent', `started: targets ${fleet.members.size}, exporters ${deliveries.length}`);

  return {
    async stop() {
      fleet.sync([]);
      await Promise.all(deliveries.map((delivery) => delivery.close(5000)));
      log.flush();
    },
  };
}
