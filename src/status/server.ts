import { reportObserver } from '../discovery/report.ts';
import { listen, type Listening } from '../http/listen.ts';
import type { Log } from '../runtime/log.ts';
import type { System } from '../runtime/system.ts';
import { reportFleetRules, reportSamples, reportTarget } from '../targets/report.ts';
import { causeOf, codeOf } from '../text/errors.ts';
import { type Handler, readOnly, routeOf, sendError, sendJson } from '../vars/handler.ts';
import { Registry } from '../vars/registry.ts';
import { routerFor } from '../vars/server.ts';
import { FuncVar } from '../vars/variables.ts';
import { type AgentState, reportHealth } from './health.ts';
import { onlyKnownHosts, type StatusOptions } from './allowed-hosts.ts';
import { reportProblems } from './problems.ts';
import { createHash } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import { shippedText } from '../runtime/shipped.ts';

export interface AgentView {
  /** Returns the config with its secrets redacted. */
  config(): unknown;
  state(): AgentState;
  uptimeSeconds(): number;
}

/** Serves the page that build.js makes from ./browser. The file is read only when the page is requested. */
function sendPage(response: ServerResponse): void {
  const html = shippedText('#status-page');
  const hashDirective = (tag: string): string => {
    const content = html.slice(html.indexOf(`<${tag}>`) + tag.length + 2, html.indexOf(`</${tag}>`));
    return `${tag}-src 'sha256-${createHash('sha256').update(content).digest('base64')}'`;
  };
  const policy = [
    "default-src 'none'",
    hashDirective('script'),
    hashDirective('style'),
    "connect-src 'self'",
    'img-src data:',
    "frame-ancestors 'none'",
  ];
  const headers = {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': policy.join('; '),
    'cache-control': 'no-store',
  };
  response.writeHead(200, headers).end(html);
}

function registryOf(agent: AgentView, system: System): Registry {
  const registry = new Registry();
  const variables = {
    config: () => agent.config(),
    problems: () => reportProblems(agent.state()),
    targets: () => agent.state().members.map(reportTarget),
    observers: () => agent.state().observers.map(reportObserver),
    exporters: () => agent.state().exporters,
    uptime: () => agent.uptimeSeconds(),
    cpu: system.cpu,
    memory: system.memory,
  };
  for (const [path, compute] of Object.entries(variables)) registry.publish(path, new FuncVar(compute));
  return registry;
}

function handlersOf(agent: AgentView): Record<string, Handler> {
  return {
    '/': readOnly((_, response) => {
      try {
        sendPage(response);
      } catch (error) {
        sendError(response, error);
      }
    }),
    '/rules': readOnly((_, response) => sendJson(response, 200, reportFleetRules(agent.state().members))),
    '/samples': readOnly((request, response) => {
      const wanted = routeOf(request).query.get('target');
      const member = agent.state().members.find(({ target }) => target.id === wanted);
      if (member) sendJson(response, 200, reportSamples(member));
      else sendJson(response, 404, { error: 'no such target. Set ?target= to an id from /debug/vars/targets' });
    }),
  };
}

/** Never rejects, because the agent should keep exporting metrics even without a status server. */
export async function startStatusServer(
  options: StatusOptions,
  agent: AgentView,
  system: System,
  log: Log,
): Promise<Listening | undefined> {
  const { internalStatusHost: host, internalStatusPort: port } = options;
  const router = routerFor(registryOf(agent, system), {
    handlers: handlersOf(agent),
    health: () => reportHealth(agent.state()),
  });
  const serve = (port: number): Promise<Listening> => listen(onlyKnownHosts(router, options), host, port);
  try {
    const server = await serve(port).catch((error: unknown) => {
      if (codeOf(error) !== 'EADDRINUSE') throw error;
      log.warn(
        'status',
        `port ${port} is already in use, so a free port is used instead. Set internalStatusPort to choose another`,
      );
      return serve(0);
    });
    log.info('status', `serving ${server.url}`);
    return server;
  } catch (error) {
    log.error('status', `cannot listen on ${host}:${port}: ${causeOf(error)}. Check internalStatusHost`);
  }
}
