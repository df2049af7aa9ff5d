// Tells apart the Prometheus servers that pull from the agent, because each must get a count's 0 exactly once.
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { Puller } from './puller.ts';

const MAX_PULLERS = 8;

interface Known {
  readonly puller: Puller;
  /** The address and the headers, which two servers may have in common. */
  readonly traits: string;
  readonly socket: Socket;
}

export class Pullers {
  /** The most recent come first. */
  #known: Known[] = [];

  /** Returns undefined for a client that is not a Prometheus-compatible scraper. */
  of({ socket, headers }: IncomingMessage): Puller | undefined {
    const timeout = headers['x-prometheus-scrape-timeout-seconds'];
    if (!timeout) return undefined;
    const traits = [socket.remoteAddress, headers['user-agent'], timeout].join();
    // A server is known by its socket. A new socket continues the latest server that has disconnected, so no 0 repeats.
    const isConnected = this.#known.some((one) => one.socket === socket && one.traits === traits);
    const matches = this.#known.filter(
      (one) => one.traits === traits && (isConnected ? one.socket === socket : one.socket.destroyed),
    );
    const puller = matches[0]?.puller ?? new Puller();
    this.#known = [{ puller, traits, socket }, ...this.#known.filter((one) => !matches.includes(one))];
    this.#known.splice(MAX_PULLERS);
    return puller;
  }
}
