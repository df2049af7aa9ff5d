// The library's public API. Every export must stay compatible, so keep this file small.
import type { MetricProducer } from '@opentelemetry/sdk-metrics';
import type * as z from 'zod';
import { type RunningAgent, startAgent } from './agent.ts';
import { configSchema, stagesOf } from './config/schema.ts';
import { endpointOptions, monitorOptions } from './discovery/options.ts';
import { resourceMetrics } from './exporters/otlp/sdk.ts';
import { createLogger } from './runtime/log.ts';
import { validateValue } from './options/validate.ts';
import { system } from './runtime/process.ts';
import { planFor } from './targets/plan.ts';
import { createTarget } from './targets/target.ts';

/** The content of agent.yml, as an object. */
export type AgentConfig = z.input<typeof configSchema>;

/** One entry of `monitors`. */
export type ProducerOptions = Omit<z.input<typeof monitorOptions>, 'type' | keyof typeof endpointOptions>;

export interface Agent {
  start(): Promise<void>;
  /** Stops scraping and flushes the queues. */
  stop(): Promise<void>;
}

/** Throws at once, with every problem, if the config is invalid. */
export function createAgent(config: AgentConfig): Agent {
  const valid = validateValue(configSchema, config);
  let running: Promise<RunningAgent> | undefined;
  let stopping: Promise<void> | undefined;
  return {
    async start() {
      running ??= Promise.resolve(stopping).then(() => startAgent(valid, system, createLogger(system.stderr)));
      await running.catch((error: unknown) => {
        running = undefined;
        throw error;
      });
    },
    async stop() {
      if (running)
        stopping = running.then(
          (agent) => agent.stop(),
          () => {},
        );
      running = undefined;
      await stopping;
    },
  };
}

/** Scrapes one target whenever a MetricReader collects. The reader supplies the resource. */
export function createProducer(options: ProducerOptions): MetricProducer {
  const monitor = validateValue(monitorOptions, { type: 'expvar', ...options, discoveryRule: undefined });
  const config = validateValue(configSchema, { disableHostDimensions: true, monitors: [monitor] });
  const target = createTarget(planFor(stagesOf(config).fleet, monitor), createLogger(system.stderr));
  let scraping: ReturnType<typeof target.scrape> | undefined;
  return {
    async collect() {
      // Readers that collect at the same moment share one scrape.
      scraping ??= target.scrape().finally(() => (scraping = undefined));
      return { resourceMetrics: resourceMetrics(await scraping), errors: [] };
    },
  };
}
