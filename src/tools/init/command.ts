import { httpFetcher } from '../../../monitors/expvar/index.ts';
import { readSource } from './source/index.ts';
import { monitorOptions } from '../../discovery/options.ts';
import { createLogger } from '../../runtime/log.ts';
import { validateValue } from '../../options/validate.ts';
import { system } from '../../runtime/process.ts';
import type { Plan } from '../../targets/plan.ts';
import { parseDuration } from '../../text/duration.ts';
import { causeOf } from '../../text/errors.ts';
import { printable } from '../../text/printable.ts';
import { plansFor } from '../../commands/plans.ts';
import { samplePayloads } from '../../commands/sampling.ts';
import { SAVED_HOST, savedPayload } from '../../commands/saved-payload.ts';
import { parseTarget, UsageError } from '../../commands/targets.ts';
import { observe } from './observe.ts';
import { rulesToAdd, starterConfig } from './starter-config.ts';
import { uniqueName } from '../../text/unique-name.ts';
import { type Address, isHarmlessParameter } from '../../commands/address.ts';

export interface InitFlags {
  readonly config?: string;
  readonly source?: string;
  readonly watch?: string;
}

const MAX_WATCH_SECONDS = 7 * 86_400;

/** Replaces the secrets in a monitor's options with variables, and also returns the names of those variables. */
function withoutSecrets({ password, path, ...address }: Address): { options: object; variables: string[] } {
  const variables = password ? ['EXPVAR_PASSWORD'] : [];
  function variableFor(parameter: string): string {
    if (isHarmlessParameter(parameter)) return parameter;
    const name = /^[\w.-]{1,40}=(?!=*$)/.exec(parameter)?.[0] ?? '';
    const variable = uniqueName(`EXPVAR_${name.slice(0, -1).toUpperCase().replace(/\W/g, '_') || 'QUERY'}`, (taken) =>
      variables.includes(taken),
    );
    variables.push(variable);
    return `${name}\${${variable}}`;
  }
  const options = {
    ...address,
    path: path?.replace(/(?<=\?).*/s, (query) => query.replace(/[^&]+/g, variableFor)),
    password: password ? { '#from': 'env:EXPVAR_PASSWORD', optional: true } : undefined,
  };
  return { options, variables };
}

function secondsIn(duration: string): number {
  const seconds = parseDuration(duration);
  if (seconds > 0 && seconds <= MAX_WATCH_SECONDS) return seconds;
  throw new UsageError(`--watch: "${duration}" is not a duration of up to 7 days. Give it a unit, as in 30s or 5m.`);
}

const warn = (message: string): void => system.stderr(`warning: ${printable(message)}\n`);

/** Returns the config's plans for the address. A saved payload has no address, so it gets the first monitor's rules. */
async function plansIn(config: string, address = parseTarget(`${SAVED_HOST}:1`)): Promise<Plan[]> {
  return (await plansFor([address], { config }, createLogger(system.stderr))).plans;
}

export async function init(target: string, { config, source, watch }: InitFlags): Promise<number> {
  const watchSeconds = watch === undefined ? undefined : secondsIn(watch);
  const saved = savedPayload(target);
  if (saved && watchSeconds)
    throw new UsageError('--watch needs a running service, because a saved payload never changes. Give its address.');
  const address = saved ? undefined : parseTarget(target);
  const plans = config === undefined ? undefined : await plansIn(config, address);
  // The source is read first, so that a wrong directory shows before a long watch.
  const evidenceFor = source === undefined ? undefined : await readSource(source, warn);
  const fetcher = saved ?? httpFetcher(plans?.[0]?.monitor ?? validateValue(monitorOptions, address));
  const observing = saved ? samplePayloads(saved, false).then((trees) => ({ trees })) : observe(fetcher, watchSeconds);
  const { trees, ...clues } = await observing.catch((error: unknown) => {
    throw new Error(`${fetcher.url}: ${causeOf(error)}`, { cause: error });
  });
  if (plans) {
    const rules = rulesToAdd(trees, plans, { ...clues, evidenceFor });
    await system.stdout(rules);
    system.stderr(
      rules
        ? "Add these rules to the monitor's metrics, before any catch-all. Give the catch-all rest: true.\n"
        : 'The config lacks no rules.\n',
    );
    return 0;
  }
  const { options, variables = [] } = address ? withoutSecrets(address) : {};
  await system.stdout(starterConfig(trees, options, { ...clues, evidenceFor }));
  if (variables.length > 0) system.stderr(`Secrets are left out of the config. Set ${variables.join(' and ')}.\n`);
  return 0;
}
