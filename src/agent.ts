// Wires the stages together, and keeps them in step with the config.
import { hostname } from 'node:os';
import { withHostname } from './config/hostname.ts';
import { loadPresets } from './config/presets.ts';
import { redact } from './config/redact.ts';
import { type Config, stagesOf } from './config/schema.ts';
import { exportersOf } from './delivery/options.ts';
import { createOutputs } from './delivery/outputs.ts';
import { createObservers } from './discovery/observers.ts';
import { discoveredPlans, type SkippedEndpoint, staticPlans } from './discovery/plans.ts';
import { instanceAdvice } from './discovery/warnings.ts';
import type { Listening } from './http/listen.ts';
import type { Logger } from './runtime/log.ts';
import { memo } from './collections/memo.ts';
import type { Outgoing } from './model/index.ts';
import { createOwnMetrics, OWN_TARGET, type OwnMetrics } from './status/own-metrics.ts';
import { type AgentView, startStatusServer } from './status/server.ts';
import type { System } from './runtime/system.ts';
import { createClock } from './targets/clock.ts';
import { createFleet, type FetcherFor } from './targets/fleet.ts';
import { intervalOf } from './targets/options.ts';
import type { Plan } from './targets/plan.ts';
import { repeat } from './targets/repeat.ts';
import { ownerOf, type Shard } from './targets/shard.ts';
import type { Target } from './targets/target.ts';
import { causeOf } from './text/errors.ts';

export interface RunningAgent {
  /**
   * Switches to the config that `load` returns. If anything fails, the current config is kept and the reason is logged.
   */
  reload(load: () => Config): Promise<void>;
  /** Stops scraping and flushes the queues. */
  stop(): Promise<void>;
}

interface AgentOptions {
  readonly shard?: Shard;
  readonly afterScrape?: (target: Target) => void;
  /** Called with each preset file, and each glob of them, before it is read. */
  readonly onRead?: (path: string) => void;
  /** Replaces HTTP as the way to reach targets. */
  readonly fetcherFor?: FetcherFor;
}

export async function startAgent(
  initial: Config,
  system: System,
  log: Logger,
  { shard, afterScrape, onRead, fetcherFor }: AgentOptions = {},
): Promise<RunningAgent> {
  const startedAt = performance.now();
  const outputs = createOutputs(system, log, { latest, probe: (name) => (ownMetrics ?? newOwnMetrics()).probe(name) });
  const clock = createClock(log);
  const fleet = createFleet(log, clock, deliver, fetcherFor);
  const observers = createObservers(system.env, log, () => syncFleet());
  const isInShard = memo(({ instance }: Plan) => !shard || ownerOf(instance, shard.count) === shard.index);
  let syncFleet = (): void => {};
  let ownMetrics: (OwnMetrics & { stop(): void }) | undefined;
  /** The config in effect, as it was given and with its defaults filled in. */
  let [accepted, config] = [initial, initial];
  let configError: string | undefined;
  let skipped: readonly SkippedEndpoint[] = [];
  let stopping = false;
  let status: { key: string; server?: Listening } | undefined;
  // Reloads and the stop run one at a time.
  let pendingChange = Promise.resolve();

  const view: AgentView = {
    config: () => redact(config),
    state: () => ({
      members: fleet.members(),
      observers: observers.all(),
      exporters: outputs.reports(),
      stopping,
      refusedFiles: [
        ...(configError === undefined ? [] : [{ name: 'config', lines: configError.split('\n') }]),
        ...(config.presets?.errors ?? []).map(({ name, lines }) => ({ name: `preset ${name}`, lines })),
      ],
      skipped,
    }),
    uptimeSeconds: () => Math.round(performance.now() - startedAt) / 1000,
  };

  function deliver(outgoing: Outgoing, target: Target): void {
    outputs.deliver(target.id, outgoing);
    afterScrape?.(target);
  }

  function latest(): Outgoing[] {
    const own = ownMetrics?.scrape(view.state());
    return [...fleet.latest(), () => own];
  }

  function newOwnMetrics(): OwnMetrics {
    const host = config.hostname || hostname();
    return createOwnMetrics(
      stagesOf(config).fleet,
      status?.server ? `${host}:${status.server.port}` : host,
      clock,
      ownMetrics,
    );
  }

  function restartOwnMetrics(): void {
    ownMetrics?.stop();
    const { discovery, fleet: common } = stagesOf(config);
    const metrics = newOwnMetrics();
    // The agent's own metrics use the shortest interval of any monitor, or the top-level interval if there is none.
    const intervals = discovery.monitors.map((monitor) => intervalOf(common, monitor));
    const intervalMillis = 1000 * intervals.reduce((a, b) => Math.min(a, b), intervals[0] ?? intervalOf(common, {}));
    function report(): void {
      const scrape = metrics.scrape(view.state());
      outputs.deliver(OWN_TARGET, () => scrape);
    }
    ownMetrics = { ...metrics, stop: repeat(report, { intervalMillis, firstAt: performance.now() + intervalMillis }) };
  }

  async function syncStatusServer(): Promise<void> {
    const options = stagesOf(config).status;
    const key = JSON.stringify(options);
    if (status?.key === key) return;
    await status?.server?.close();
    status = {
      key,
      server: options.internalStatusHost ? await startStatusServer(options, view, system, log) : undefined,
    };
  }

  async function apply(given: Config): Promise<string> {
    const exporters = exportersOf(stagesOf(given).delivery, system.env, log);
    const presets = loadPresets(given, config.presets, onRead);
    const next = { ...(await withHostname(given)), exporters, presets };
    await outputs.sync(exporters, next.shutdownSeconds * 1000);
    [accepted, config] = [given, next];
    log.configure(config.logging);
    for (const { name, lines } of presets.errors) log.error(`preset ${name}`, lines.join(' | '));
    for (const { name, lines } of presets.warnings) log.warn(`preset ${name}`, lines.join(' | '));
    await syncStatusServer();
    const { discovery, fleet: common } = stagesOf(config);
    const staticTargets = staticPlans(discovery.monitors, common);
    const discovered = discoveredPlans(discovery.monitors, common, system.env, log);
    syncFleet = () => {
      const found = discovered(observers.all());
      skipped = found.skipped;
      fleet.sync([...staticTargets, ...found.plans].filter(isInShard));
    };
    observers.sync(discovery.observers ?? []);
    syncFleet();
    restartOwnMetrics();
    const counts = [`targets ${fleet.members().length}`, `exporters ${exporters.length}`];
    if (config.observers) counts.push(`observers ${config.observers.length}`);
    if (shard) counts.push(`shard ${shard.index}/${shard.count}`);
    return counts.join(', ');
  }

  async function reload(load: () => Config): Promise<void> {
    if (stopping) return;
    try {
      log.info('config', `reloaded: ${await apply(load())}`);
      configError = undefined;
    } catch (error) {
      configError = causeOf(error);
      log.error('config', `not reloaded, so the current config is kept: ${configError.replaceAll('\n', ' | ')}`);
      // A mistake in the operator's file must not hold up the teams' changes.
      if (config.presetFiles ?? config.presetArguments) await apply(accepted).catch(() => {});
    }
    // Someone is waiting to see the outcome, even if it is the same as last time.
    log.flush();
  }

  async function stop(): Promise<void> {
    stopping = true;
    ownMetrics?.stop();
    observers.sync([]);
    fleet.stop();
    await outputs.sync([], config.shutdownSeconds * 1000);
    await outputs.closed();
    await status?.server?.close();
    log.flush();
  }

  log.configure(initial.logging);
  log.info('agent', `started: ${await apply(initial)}`);
  const advice = instanceAdvice(config.monitors);
  if (advice) log.info('config', advice);
  return {
    reload: (load) => (pendingChange = pendingChange.then(() => reload(load))),
    stop: () => (pendingChange = pendingChange.then(stop)),
  };
}
