import { reportObserver } from '../discovery/report.ts';
import { listen, type Listening } from '../http/listen.ts';
import type { Log } from '../log.ts';
import type { System } from '../system.ts';
import { reportFleetRules, reportSamples, reportTarget } from '../targets/report.ts';
import { causeOf, codeOf } from '../text/errors.ts';
import { type Handler, readOnly, routeOf, sendError, sendJson } from '../vars/handler.ts';
import { Registry } from '../vars/registry.ts';
import { routerFor } from '../vars/server.ts';
import { FuncVar } from '../vars/variables.ts';
import { type Condition, reportHealth } from './health.ts';
import { onlyKnownHosts, type StatusOptions } from './hosts.ts';

import { sendPage } from './page.ts';

export interface AgentView {
  /** Safe to show. */
  config(): unknown;
  condition(): Condition;
  uptimeSeconds(): number;
}

function registryOf(agent: AgentView, system: System): Registry {
  const registry = new Registry();
  const variables = {
    config: () => agent.config(),
    targets: () => agent.condition().members.map(reportTarget),
    observers: () => agent.condition().observers.map(reportObserver),
    exporters: () => agent.condition().exporters,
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
    '/rules': readOnly((_, response) => sendJson(response, 200, reportFleetRules(agent.condition().members))),
    '/samples': readOnly((request, response) => {
      const wanted = routeOf(request).query.get('target');
      const member = agent.condition().members.find(({ id }) => id === wanted);
      if (member) sendJson(response, 200, reportSamples(member));
      else sendJson(response, 404, { error: 'no such target. Give ?target= an id from /debug/vars/targets' });
    }),
  };
}

/** Never rejects: metrics matter more than the status of them. */
export async function startStatusServer(
  options: StatusOptions,
  agent: AgentView,
  system: System,
  log: Log,
): Promise<Listening | undefined> {
  const { internalStatusHost: host, internalStatusPort: port } = options;
  const router = routerFor(registryOf(agent, system), {
    handlers: handlersOf(agent),
    health: () => reportHealth(agent.condition()),
  });
  const serve = (port: number): Promise<Listening> => listen(onlyKnownHosts(router, options), host, port);
  try {
    const server = await serve(port).catch((error: unknown) => {
      if (codeOf(error) !== 'EADDRINUSE') throw error;
      log.warn('status', `port ${port} is already in use, so a free one is taken. Set internalStatusPort to choose`);
      return serve(0);
    });
    log.info('status', `serving ${server.url}`);
    return server;
  } catch (error) {
    log.error('status', `cannot listen on ${host}:${port}: ${causeOf(error)}. Check internalStatusHost`);
  }
}
