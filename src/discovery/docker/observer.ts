// Lists the containers of a Docker daemon, and inspects a container again whenever the daemon reports an event for it.
import { setMaxListeners } from 'node:events';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { connect } from '../../http/client.ts';
import { statusLine, explainFailure } from '../../http/failure.ts';
import { backoffMillis } from '../../runtime/backoff.ts';
import type { DiscoveryListener, Endpoint } from '../endpoint.ts';
import type { ObserverOf } from '../options.ts';
import { type Container, containerEndpoints } from './containers.ts';

const TIMEOUT_MILLIS = 10_000;
const INSPECT_WAIT_MILLIS = 1000;
const RETRY_MILLIS = 5000;
// The containers are listed again this often, in case an event was missed or the connection died silently.
const RESYNC_MILLIS = 300_000;
const CHANGES = /^(start|restart|die|died|stop|destroy|remove|pause|unpause|rename|connect|disconnect)$/;
const EVENTS = `/events?filters=${encodeURIComponent('{"type":["container","network"]}')}`;

interface Event {
  Action?: string;
  Actor?: { ID?: string; Attributes?: { container?: string } };
}

/** The error from JSON.parse would quote the text, which can hold secrets from a container's environment. */
function parse<Value>(json: string): Value {
  try {
    return JSON.parse(json) as Value;
  } catch {
    throw new Error('the answer is not a Docker API response');
  }
}

export function observeContainers(options: ObserverOf<'docker'>, listener: DiscoveryListener): () => void {
  const socketPath = /^unix:\/\/(.*)/.exec(options.dockerURL)?.[1];
  const url = new URL(socketPath ? 'http://docker' : options.dockerURL.replace(/^tcp:/, 'http:'));
  const stopController = new AbortController();
  const containers = new Map<string, Endpoint[]>();
  /** For each container that is still being inspected, the id of its latest inspection and the reason for the delay. */
  const [inspections, problems] = [new Map<string, symbol>(), new Map<string, string>()];
  let failures = 0;

  /** Each request has its own connection, so that a request that hangs blocks no other. */
  async function get<Value>(path: string, signal: AbortSignal): Promise<Value | undefined> {
    const connection = connect(url, { socketPath }, { timeoutMillis: TIMEOUT_MILLIS });
    try {
      const limits = { headersTimeout: TIMEOUT_MILLIS, bodyTimeout: TIMEOUT_MILLIS };
      const { statusCode, body } = await connection.request({ method: 'GET', path, signal, ...limits });
      const answer = await text(body);
      if (statusCode !== 200 && statusCode !== 404) throw new Error(statusLine(statusCode));
      return statusCode === 200 ? parse<Value>(answer) : undefined;
    } finally {
      await connection.destroy();
    }
  }

  function report(): void {
    const [first] = problems;
    const problem =
      first && `cannot inspect the container ${first[0].slice(0, 12)}: ${first[1]}. Other containers are still watched`;
    listener.found([...containers.values()].flat(), problem);
  }

  /** Tries until the daemon answers, or a later inspection of the container takes over. */
  async function keepInspecting(id: string, signal: AbortSignal, onAttempt: () => void): Promise<void> {
    const own = Symbol();
    const isWanted = (): boolean => inspections.get(id) === own && !signal.aborted;
    for (inspections.set(id, own); isWanted(); await sleep(RETRY_MILLIS, undefined, { ref: false })) {
      try {
        const container = await get<Container>(`/containers/${encodeURIComponent(id)}/json`, signal);
        if (!isWanted()) return;
        const now = container ? containerEndpoints(container, options) : [];
        if (now.length === 0) containers.delete(id);
        else if (!isDeepStrictEqual(containers.get(id), now)) containers.set(id, now);
        inspections.delete(id);
        problems.delete(id);
        return onAttempt();
      } catch (error) {
        if (!isWanted()) return;
        problems.set(id, explainFailure(error, false));
        onAttempt();
      }
    }
  }

  /** Resolves after a short wait even if the daemon has not answered. A late answer is reported when it arrives. */
  function inspect(id: string, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    return new Promise((resolve) => {
      let isAwaited = true;
      const stopWaiting = (): void => {
        clearTimeout(timer);
        isAwaited = false;
        resolve();
      };
      const timer = setTimeout(
        () => (problems.set(id, problems.get(id) ?? 'no answer yet'), stopWaiting()),
        INSPECT_WAIT_MILLIS,
      );
      void keepInspecting(id, signal, () => (isAwaited ? stopWaiting() : report()));
    });
  }

  async function watch(outer: AbortSignal): Promise<void> {
    const ended = new AbortController();
    const signal = AbortSignal.any([outer, ended.signal]);
    setMaxListeners(0, signal);
    const events = connect(url, { socketPath }, { timeoutMillis: TIMEOUT_MILLIS });
    try {
      // Subscribe to events before listing the containers, so that no change is missed in between.
      const { statusCode, body } = await events.request({
        method: 'GET',
        path: EVENTS,
        signal,
        headersTimeout: TIMEOUT_MILLIS,
      });
      body.on('error', () => {});
      if (statusCode !== 200) throw new Error(statusLine(statusCode));
      const listed = (await get<{ Id: string }[]>('/containers/json', signal)) ?? [];
      for (const id of new Set([...containers.keys(), ...inspections.keys(), ...listed.map(({ Id }) => Id)]))
        await inspect(id, signal);
      failures = 0;
      report();
      let partial = '';
      for await (const chunk of body) {
        const lines = (partial + (chunk as Buffer).toString('latin1')).split('\n');
        partial = lines.pop() ?? '';
        for (const { Action = '', Actor } of lines.filter((line) => line.trim()).map(parse<Event>)) {
          const id = /connect$/.test(Action) ? (Actor?.Attributes?.container ?? Actor?.ID) : Actor?.ID;
          if (id && CHANGES.test(Action)) await inspect(id, signal);
        }
        report();
      }
    } finally {
      ended.abort();
      await events.destroy();
    }
  }

  async function keepWatching(): Promise<void> {
    while (!stopController.signal.aborted) {
      const resync = AbortSignal.timeout(RESYNC_MILLIS);
      await watch(AbortSignal.any([stopController.signal, resync])).catch((error: unknown) => {
        if (resync.aborted || stopController.signal.aborted) return;
        const fix = 'Check dockerURL, and that this user may open it';
        listener.failed(`cannot follow containers: ${explainFailure(error, false)}. ${fix}`);
        failures++;
      });
      await sleep(backoffMillis(failures, 250, 10_000, 0), undefined, { signal: stopController.signal }).catch(
        () => {},
      );
    }
  }

  void keepWatching();
  return () => stopController.abort();
}
