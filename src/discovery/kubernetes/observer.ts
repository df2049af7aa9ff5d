// Lists pods, then follows their changes from the version of that list.
import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { explainFailure } from '../../http/failure.ts';
import { backoffMillis } from '../../runtime/backoff.ts';
import type { Environment } from '../../runtime/system.ts';
import type { Endpoint, DiscoveryListener } from '../endpoint.ts';
import type { ObserverOf } from '../options.ts';
import { ApiError, getPods } from './api.ts';
import { splitItems } from './list.ts';
import { endpointsOf, type Pod } from './pods.ts';

interface PodList {
  metadata: { resourceVersion: string; continue?: string };
}

type WatchEvent =
  | { type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK'; object: Pod }
  | { type: 'ERROR'; object: { code: number; details?: { retryAfterSeconds?: number } } };

const GONE = 410;
const TIMEOUT = 504;
const MAX_WAIT_MILLIS = 600_000;

/** The error from JSON.parse would quote the text, which can hold secrets from a pod's environment. */
function parse<T>(json: string, key: keyof T & string): T {
  try {
    const value = JSON.parse(json) as T;
    if (value[key]) return value;
  } catch {
    // The error below replaces this error.
  }
  throw new Error('the answer is not a Kubernetes API response. Check kubernetesAPI.url');
}

export function observePods(options: ObserverOf<'k8s-api'>, listener: DiscoveryListener, env: Environment): () => void {
  const node = options.discoverAllPods ? undefined : env.MY_NODE_NAME;
  const selectors = { labelSelector: options.labelSelector, fieldSelector: node && `spec.nodeName=${node}` };
  const stopController = new AbortController();
  const { signal } = stopController;
  let pods = new Map<string, Endpoint[]>();
  let resourceVersion: string | undefined;
  let failures = 0;

  const report = (): void => listener.found([...pods.values()].flat());

  /** Most changes to a pod leave its endpoints as they were. */
  function endpointsNow(pod: Pod): Endpoint[] {
    const [before, now] = [pods.get(pod.metadata.uid), endpointsOf(pod, options.additionalPortAnnotations)];
    return before && isDeepStrictEqual(before, now) ? before : now;
  }

  async function list(): Promise<void> {
    const listed = new Map<string, Endpoint[]>();
    let page: PodList | undefined;
    do {
      // Version 0 is answered from the server's cache. Without it, etcd reads every pod for each node's agent.
      const from = page ? { continue: page.metadata.continue } : { resourceVersion: '0' };
      const query = { ...selectors, limit: '500', ...from };
      const rest = await splitItems(getPods(options, env, query, { signal, timeoutSeconds: 60 }), (item) => {
        const pod = parse<Pod>(item, 'metadata');
        listed.set(pod.metadata.uid, endpointsNow(pod));
      });
      page = parse<PodList>(rest, 'metadata');
    } while (page.metadata.continue);
    pods = listed;
    resourceVersion = page.metadata.resourceVersion;
    report();
  }

  /** Applies a watch event. Returns whether any endpoint changed. */
  function apply({ type, object }: WatchEvent): boolean {
    if (type === 'ERROR') throw new ApiError(object.code, Number(object.details?.retryAfterSeconds) * 1000 || 0);
    const { uid } = object.metadata;
    const before = pods.get(uid);
    if (type === 'DELETED') pods.delete(uid);
    else if (type !== 'BOOKMARK') pods.set(uid, endpointsNow(object));
    resourceVersion = object.metadata.resourceVersion;
    failures = 0;
    return pods.get(uid) !== before;
  }

  async function watch(): Promise<void> {
    // The server ends the watch after this time, so a watch that lasts longer has lost its connection.
    const seconds = randomInt(300, 600);
    const query = {
      ...selectors,
      resourceVersion,
      watch: '1',
      allowWatchBookmarks: 'true',
      timeoutSeconds: `${seconds}`,
    };
    let partial: string | undefined;
    for await (const chunk of getPods(options, env, query, { signal, timeoutSeconds: seconds + 30 })) {
      if (partial === undefined) report();
      const lines = ((partial ?? '') + chunk).split('\n');
      partial = lines.pop();
      for (const line of lines) if (line.trim() && apply(parse<WatchEvent>(line, 'object'))) report();
    }
    failures = 0;
  }

  async function follow(): Promise<void> {
    while (!signal.aborted) {
      let retryAfterMillis = 0;
      try {
        if (resourceVersion === undefined) await list();
        await watch();
      } catch (error) {
        const status = error instanceof ApiError ? error.status : 0;
        if (error instanceof ApiError) retryAfterMillis = Math.min(Math.max(0, error.waitMillis), MAX_WAIT_MILLIS);
        // Our version is older than the server remembers, or newer than a restored one has seen.
        if (status === GONE || status === TIMEOUT) resourceVersion = undefined;
        if (status !== GONE) listener.failed(`cannot follow pods: ${explainFailure(error, false)}`);
        failures++;
      }
      await sleep(retryAfterMillis + backoffMillis(failures, 250, 30_000), undefined, { signal }).catch(() => {});
    }
  }

  void follow();
  return () => stopController.abort();
}
