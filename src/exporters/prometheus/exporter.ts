import type { IncomingMessage, ServerResponse } from 'node:http';
import { compress } from '../../http/compress.ts';
import { listen, type Listening } from '../../http/listen.ts';
import { addressOf } from '../../http/url.ts';
import { causeOf } from '../../text/errors.ts';
import { readOnly, routeOf, sendJson } from '../../vars/handler.ts';
import { idleStatus, type PullExporter } from '../exporter.ts';
import type { ExporterContext } from '../kind.ts';
import { nameOf } from '../options.ts';
import { familyWarner, numberedFamilies } from '../prometheus-naming/names.ts';
import { resourceFrom } from '../resource.ts';
import { type Contents, contentsOf } from './contents.ts';
import type { PrometheusOptions } from './options.ts';
import { renderPage } from './page.ts';
import { Pullers } from './pullers.ts';

const RETRY_MILLIS = 1000;
// A server is known by its connection, so the connection must stay open between pulls.
const KEEP_ALIVE_MILLIS = 600_000;

/**
 * If listening fails, this keeps retrying so that the other exporters can run. If the agent is starting and has no
 * other exporter, it rejects instead.
 */
export async function servePrometheus(
  options: PrometheusOptions,
  { latest, log, isAlone, system }: ExporterContext,
): Promise<PullExporter> {
  const subject = `exporter ${nameOf(options)}`;
  const status = idleStatus();
  const warn = familyWarner((message) => log.warn(subject, message));
  const overrides = resourceFrom(system.env);
  const pullers = new Pullers();
  let contents: Contents | undefined;
  let server: Listening | undefined;
  let timer: NodeJS.Timeout | undefined;

  function answer(request: IncomingMessage, response: ServerResponse): void {
    if (routeOf(request).path !== '/metrics') return sendJson(response, 404, { error: 'only /metrics is served here' });
    contents = contentsOf(latest(), contents, overrides);
    for (const scrape of contents.scrapes) warn(numberedFamilies(scrape), scrape);
    const { text, points } = renderPage(pullers.of(request)?.pageFor(contents) ?? contents);
    const gzip = /\bgzip\b/.test(String(request.headers['accept-encoding']));
    response.writeHead(200, {
      'content-type': 'text/plain; version=0.0.4; charset=utf-8',
      'x-content-type-options': 'nosniff',
      ...(gzip && { 'content-encoding': 'gzip' }),
    });
    response.end(gzip ? compress(text) : text);
    status.sent += points;
  }

  async function start(): Promise<void> {
    try {
      server = await listen(readOnly(answer), options.host, options.port, KEEP_ALIVE_MILLIS);
      status.state = 'ok';
      log.info(subject, `listening at ${server.url}/metrics`);
    } catch (error) {
      const message = `cannot listen on ${addressOf(options.host, options.port)}: ${causeOf(error)}. Check host and port`;
      if (isAlone) throw new Error(`${subject} ${message}`, { cause: error });
      if (status.state === 'ok') log.error(subject, message);
      Object.assign(status, { state: 'retrying', lastError: message });
      timer = setTimeout(() => void (starting = start()), RETRY_MILLIS);
    }
  }

  let starting = start();
  await starting;
  return {
    status: () => status,
    async close() {
      await starting;
      clearTimeout(timer);
      await server?.close();
    },
  };
}
