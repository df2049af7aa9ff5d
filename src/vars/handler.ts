import type { IncomingMessage, ServerResponse } from 'node:http';
import { unescape } from 'node:querystring';
import { causeOf } from '../text/errors.ts';
import { printable } from '../text/printable.ts';
import { VarsError } from './error.ts';
import { selectField } from './field.ts';
import { Registry } from './registry.ts';

export type Handler = (request: IncomingMessage, response: ServerResponse) => void;

export function sendJson(response: ServerResponse, status: number, value: unknown): void {
  const headers = {
    'content-type': 'application/json; charset=utf-8',
    'x-content-type-options': 'nosniff',
    'cache-control': 'no-store',
  };
  response.writeHead(status, headers).end(`${printable(String(JSON.stringify(value)))}\n`);
}

export function sendError(response: ServerResponse, error: unknown): void {
  if (response.headersSent) response.destroy();
  else sendJson(response, error instanceof VarsError ? error.status : 500, { error: causeOf(error) });
}

export function routeOf({ url = '/' }: IncomingMessage): { path: string; query: URLSearchParams } {
  const [, path = '', query] = /^([^?]*)(.*)$/s.exec(url) ?? [];
  return { path: unescape(path), query: new URLSearchParams(query) };
}

/** Refuses any method but GET and HEAD. */
export function readOnly(handler: Handler): Handler {
  return (request, response) => {
    if (request.method === 'GET' || request.method === 'HEAD') return handler(request, response);
    sendJson(response.setHeader('allow', 'GET, HEAD'), 405, { error: 'this route is read-only. Use GET' });
  };
}

function handlerFor(registry: Registry, index: () => unknown): Handler {
  async function answer(request: IncomingMessage): Promise<unknown> {
    const { path, query } = routeOf(request);
    const [isVarsPath, name] = /^\/debug\/vars(?:\/(.*))?$/s.exec(path) ?? [];
    if (!isVarsPath) throw new VarsError(404, `nothing is served at ${path}. Try /debug/vars`);
    const field = query.get('field') ?? '';
    if (name && name !== 'all') return registry.get(name, field);
    const value = await (name ? registry.all() : index());
    return field ? selectField(value, field) : value;
  }
  return readOnly((request, response) => {
    answer(request).then(
      (value) => sendJson(response, 200, value),
      (error: unknown) => sendError(response, error),
    );
  });
}

/** /debug/vars lists the paths, /debug/vars/all gives every variable and /debug/vars/{path} one. */
export function varsHandler(registry: Registry): Handler {
  return handlerFor(registry, () => ({ paths: registry.paths() }));
}

/** Like `varsHandler`, except that /debug/vars returns every variable, as in Go. */
export function expvarHandler(registry: Registry): Handler {
  return handlerFor(registry, () => registry.all());
}
