// Starts and stops the observers.
import type { Log } from '../runtime/log.ts';
import type { Environment } from '../runtime/system.ts';
import { observeContainers } from './docker/observer.ts';
import type { Endpoint, DiscoveryListener } from './endpoint.ts';
import { observeFiles } from './file.ts';
import { observeHost } from './host.ts';
import { observePods } from './kubernetes/observer.ts';
import type { ObserverOptions } from './options.ts';

export interface Observer {
  readonly options: ObserverOptions;
  endpoints: readonly Endpoint[];
  /** True once the observer's first attempt has succeeded or failed. */
  hasReported: boolean;
  /** The current problem, if there is one. */
  problem?: string;
  stop(): void;
}

export interface Observers {
  all(): Observer[];
  /** Starts new observers and stops removed observers. The others keep running. */
  sync(wanted: readonly ObserverOptions[]): void;
}

// Changes come in bursts, for example during a rollout.
const DEBOUNCE_MILLIS = 100;

function observe(options: ObserverOptions, listener: DiscoveryListener, env: Environment): () => void {
  if (options.type === 'k8s-api') return observePods(options, listener, env);
  if (options.type === 'docker') return observeContainers(options, listener);
  return options.type === 'host' ? observeHost(options, listener) : observeFiles(options, listener);
}

export function createObservers(env: Environment, log: Log, onChange: () => void): Observers {
  let running = new Map<string, Observer>();
  let timer: NodeJS.Timeout | undefined;

  function start(options: ObserverOptions, endpoints: readonly Endpoint[]): Observer {
    const subject = `observer ${options.type}`;
    let stopped = false;

    function update(endpoints: readonly Endpoint[], problem?: string): void {
      if (stopped) return;
      if (problem && problem !== observer.problem) log.error(subject, problem);
      if (!problem && observer.problem) log.info(subject, 'works again');
      const before = observer.endpoints;
      const isSame = endpoints.length === before.length && endpoints.every((one, index) => one === before[index]);
      if (!isSame || !observer.hasReported)
        timer ??= setTimeout(() => ((timer = undefined), onChange()), DEBOUNCE_MILLIS);
      Object.assign(observer, { endpoints, problem, hasReported: true });
    }

    const observer: Observer = { options, endpoints, hasReported: false, stop: () => ((stopped = true), stop()) };
    const stop = observe(options, { found: update, failed: (problem) => update(observer.endpoints, problem) }, env);
    return observer;
  }

  function sync(wanted: readonly ObserverOptions[]): void {
    const byKey = new Map(wanted.map((options) => [JSON.stringify(options), options]));
    const removed = [...running].flatMap(([key, observer]) => (byKey.has(key) ? [] : observer));
    for (const observer of removed) observer.stop();
    // An observer whose options changed keeps its old endpoints until it reports again.
    const inherited = ({ type }: ObserverOptions): Endpoint[] =>
      removed.flatMap(({ options, endpoints }) => (options.type === type ? endpoints : []));
    running = new Map(Array.from(byKey, ([key, one]) => [key, running.get(key) ?? start(one, inherited(one))]));
    if (running.size > 0) return;
    clearTimeout(timer);
    timer = undefined;
  }

  return { all: () => [...running.values()], sync };
}
