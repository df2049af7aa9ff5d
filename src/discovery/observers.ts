// The observers that are running.
import type { Log } from '../log.ts';
import type { Environment } from '../system.ts';
import { observeContainers } from './docker/observer.ts';
import type { Endpoint, Findings } from './endpoint.ts';
import { observeFiles } from './file.ts';
import { observeHost } from './host.ts';
import { observePods } from './kubernetes/observer.ts';
import type { ObserverOptions } from './options.ts';

export interface Observer {
  readonly options: ObserverOptions;
  endpoints: readonly Endpoint[];
  /** It has made its first attempt. */
  looked: boolean;
  /** What is wrong at present. */
  problem?: string;
  stop(): void;
}

export interface Observers {
  all(): Observer[];
  /** Starts those that are new and stops those that are gone. The rest run on untouched. */
  sync(wanted: readonly ObserverOptions[]): void;
}

// Changes come in bursts, as a rollout's do.
const SETTLE_MILLIS = 100;

function observe(options: ObserverOptions, findings: Findings, env: Environment): () => void {
  if (options.type === 'k8s-api') return observePods(options, findings, env);
  if (options.type === 'docker') return observeContainers(options, findings);
  return options.type === 'host' ? observeHost(options, findings) : observeFiles(options, findings);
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
      if (!isSame || !observer.looked) timer ??= setTimeout(() => ((timer = undefined), onChange()), SETTLE_MILLIS);
      Object.assign(observer, { endpoints, problem, looked: true });
    }

    const observer: Observer = { options, endpoints, looked: false, stop: () => ((stopped = true), stop()) };
    const stop = observe(options, { found: update, failed: (problem) => update(observer.endpoints, problem) }, env);
    return observer;
  }

  function sync(wanted: readonly ObserverOptions[]): void {
    const byKey = new Map(wanted.map((options) => [JSON.stringify(options), options]));
    const gone = [...running].flatMap(([key, observer]) => (byKey.has(key) ? [] : observer));
    for (const observer of gone) observer.stop();
    // An observer whose options changed keeps its endpoints until it has looked again.
    const inherited = ({ type }: ObserverOptions): Endpoint[] =>
      gone.flatMap(({ options, endpoints }) => (options.type === type ? endpoints : []));
    running = new Map(Array.from(byKey, ([key, one]) => [key, running.get(key) ?? start(one, inherited(one))]));
    if (running.size > 0) return;
    clearTimeout(timer);
    timer = undefined;
  }

  return { all: () => [...running.values()], sync };
}
