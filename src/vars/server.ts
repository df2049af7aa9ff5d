import type { IncomingMessage, ServerResponse } from 'node:http';
import { listen, type Listening } from '../http/listen.ts';
import { causeOf } from '../text/errors.ts';
import { type Handler, readOnly, routeOf, sendError, sendJson, varsHandler } from './handler.ts';
import { Registry } from './registry.ts';

export interface Health {
  readonly healthy: boolean;
  readonly components?: Record<string, unknown>;
}

type Route = (request: IncomingMessage, response: ServerResponse) => unknown;

export interface ServerOptions {
  /** Defaults to the loopback address. */
  readonly host?: string;
  /** Defaults to any free port. */
  readonly port?: number;
  /** More routes, by exact path. They may be async, and may replace the built-in ones. */
  readonly handlers?: Record<string, Route>;
  /** /health answers 503 when this function reports unhealthy, or throws. */
  readonly health?: () => Health | Promise<Health>;
}

export function routerFor(registry: Registry, options: ServerOptions): Handler {
  const { handlers, health = (): Health => ({ healthy: true }) } = options;

  async function reportHealth(response: ServerResponse): Promise<void> {
    try {
      const report = await health();
      sendJson(response, report.healthy ? 200 : 503, report);
    } catch (error) {
      sendJson(response, 503, { healthy: false, error: causeOf(error) });
    }
  }

  const vars: Route = varsHandler(registry);
  const routes: ReadonlyMap<string, Route> = new Map(
    Object.entries({ '/health': readOnly((_, response) => void reportHealth(response)), ...handlers }),
  );

  async function route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    await (routes.get(routeOf(request).path) ?? vars)(request, response);
  }

  return (request, response) => void route(request, response).catch((error: unknown) => sendError(response, error));
}

export function serveVars(registry: Registry, options: ServerOptions = {}): Promise<Listening> {
  return listen(routerFor(registry, options), options.host ?? 'localhost', options.port ?? 0);
}
