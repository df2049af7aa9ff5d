// Lists the containers of a Docker daemon, and looks again whenever it tells of an event.
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { Dispatcher } from 'undici';
import { connect } from '../../http/client.ts';
import { statusLine, explainFailure } from '../../http/failure.ts';
import type { Findings, Endpoint } from '../endpoint.ts';
import type { ObserverOf } from '../options.ts';
import { type Container, containerEndpoints } from './containers.ts';

const TIMEOUT_MILLIS = 10_000;
// In case an event is missed, or a connection dies without a word.
const RESYNC_MILLIS = 300_000;
const CHANGES = /^(start|restart|die|died|stop|destroy|remove|pause|unpause|rename|connect|disconnect)$/;
const EVENTS = `/events?filters=${encodeURIComponent('{"type":["container","network"]}')}`;

interface Event {
  Action?: string;
  Actor?: { ID?: string; Attributes?: { container?: string } };
}

/** JSON.parse would quote the text, and a container holds its environment. */
function parse<Value>(json: string): Value {
  try {
    return JSON.parse(json) as Value;
  } catch {
    throw new Error('the answer is not that of Docker');
  }
}

export function observeContainers(options: ObserverOf<'docker'>, findings: Findings): () => void {
  const socketPath = /^unix:\/\/(.*)/.exec(options.dockerURL)?.[1];
  const url = new URL(socketPath ? 'http://docker' : options.dockerURL.replace(/^tcp:/, 'http:'));
  const stopper = new AbortController();
  const containers = new Map<string, Endpoint[]>();
  let failures = 0;

  async function follow(signal: AbortSignal): Promise<void> {
    const [events, questions] = [0, 1].map(() => connect(url, { socketPath }, { timeoutMillis: TIMEOUT_MILLIS })) as [
      Dispatcher,
      Dispatcher,
    ];
    async function get<Value>(path: string): Promise<Value | undefined> {
      const limits = { headersTimeout: TIMEOUT_MILLIS, bodyTimeout: TIMEOUT_MILLIS };
      const { statusCode, body } = await questions.request({ method: 'GET', path, signal, ...limits });
      const answer = await text(body);
      if (statusCode !== 200 && statusCode !== 404) throw new Error(statusLine(statusCode));
      return statusCode === 200 ? parse<Value>(answer) : undefined;
    }
    async function inspect(id: string): Promise<void> {
      const container = await get<Container>(`/containers/${encodeURIComponent(id)}/json`);
      const now = container ? containerEndpoints(container, options) : [];
      if (now.length === 0) containers.delete(id);
      else if (!isDeepStrictEqual(containers.get(id), now)) containers.set(id, now);
    }
    try {
      // Events are asked for first, so that none falls between the list and them.
      const { statusCode, body } = await events.request({
        method: 'GET',
        path: EVENTS,
        signal,
        headersTimeout: TIMEOUT_MILLIS,
      });
      body.on('error', () => {});
      if (statusCode !== 200) throw new Error(statusLine(statusCode));
      const listed = (await get<{ Id: string }[]>('/containers/json')) ?? [];
      for (const id of new Set([...containers.keys(), ...listed.map(({ Id }) => Id)])) await inspect(id);
      failures = 0;
      findings.found([...containers.values()].flat());
      let partial = '';
      for await (const chunk of body) {
        const lines = (partial + (chunk as Buffer).toString('latin1')).split('\n');
        partial = lines.pop() ?? '';
        for (const { Action = '', Actor } of lines.filter((line) => line.trim()).map(parse<Event>)) {
          const id = /connect$/.test(Action) ? (Actor?.Attributes?.container ?? Actor?.ID) : Actor?.ID;
          if (id && CHANGES.test(Action)) await inspect(id);
        }
        findings.found([...containers.values()].flat());
      }
    } finally {
      await Promise.all([events.destroy(), questions.destroy()]);
    }
  }

  async function keepFollowing(): Promise<void> {
    while (!stopper.signal.aborted) {
      const resync = AbortSignal.timeout(RESYNC_MILLIS);
      await follow(AbortSignal.any([stopper.signal, resync])).catch((error: unknown) => {
        if (resync.aborted) return;
        const fix = 'Check dockerURL, and that this user may open it';
        findings.failed(`cannot follow containers: ${explainFailure(error, false)}. ${fix}`);
        failures++;
      });
      await sleep(Math.min(10_000, 250 * 2 ** failures), undefined, { signal: stopper.signal }).catch(() => {});
    }
  }

  void keepFollowing();
  return () => stopper.abort();
}
