import { httpFetcher } from '../../../monitors/expvar/index.ts';
import { readSource } from '../../../monitors/expvar/source/index.ts';
import { monitorOptions } from '../../discovery/options.ts';
import { validateValue } from '../../options/validate.ts';
import { system } from '../../process.ts';
import { parseDuration } from '../../text/duration.ts';
import { causeOf } from '../../text/errors.ts';
import { printable } from '../../text/printable.ts';
import { samplePayloads } from '../sampling.ts';
import { savedPayload } from '../saved-payload.ts';
import { parseTarget, UsageError } from '../targets.ts';
import { observe } from './observe.ts';
import { withoutSecrets } from './secrets.ts';
import { starterConfig } from './starter-config.ts';

export interface InitFlags {
  readonly source?: string;
  readonly watch?: string;
}

const MAX_WATCH_SECONDS = 7 * 86_400;

function secondsIn(duration: string): number {
  const seconds = parseDuration(duration);
  if (seconds > 0 && seconds <= MAX_WATCH_SECONDS) return seconds;
  throw new UsageError(`--watch: "${duration}" is not a duration of up to 7 days. Give it a unit, as in 30s or 5m.`);
}

const warn = (message: string): void => system.stderr(`warning: ${printable(message)}\n`);

export async function init(target: string, { source, watch }: InitFlags): Promise<number> {
  const watchSeconds = watch === undefined ? undefined : secondsIn(watch);
  const saved = savedPayload(target);
  if (saved && watchSeconds)
    throw new UsageError('--watch needs a running service, because a saved payload never changes. Give its address.');
  const address = saved ? undefined : parseTarget(target);
  // The source is read first, so that a wrong directory shows before a long watch.
  const evidenceFor = source === undefined ? undefined : await readSource(source, warn);
  const fetcher = saved ?? httpFetcher(validateValue(monitorOptions, address));
  const observing = saved ? samplePayloads(saved, false).then((trees) => ({ trees })) : observe(fetcher, watchSeconds);
  const { trees, ...clues } = await observing.catch((error: unknown) => {
    throw new Error(`${fetcher.url}: ${causeOf(error)}`, { cause: error });
  });
  const { options, variables = [] } = address ? withoutSecrets(address) : {};
  await system.stdout(starterConfig(trees, options, { ...clues, evidenceFor }));
  if (variables.length > 0) system.stderr(`Secrets are left out of the config. Set ${variables.join(' and ')}.\n`);
  return 0;
}
