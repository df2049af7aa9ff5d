import { httpFetcher } from '../../monitors/expvar/monitor.ts';
import { monitorOptions } from '../config/schema.ts';
import { starterConfig } from '../config/starter.ts';
import { validateValue } from '../config/validate.ts';
import { causeOf } from '../errors.ts';
import { fewPayloads } from './sampling.ts';
import { system } from './system.ts';
import { parseTarget, savedPayload } from './targets.ts';

export async function init(target: string): Promise<number> {
  const saved = savedPayload(target);
  const address = saved ? undefined : parseTarget(target);
  const fetcher = saved ?? httpFetcher(validateValue(monitorOptions, address));
  const payloads = await fewPayloads(fetcher, !saved).catch((error: unknown) => {
    throw new Error(`${fetcher.url}: ${causeOf(error)}`, { cause: error });
  });
  await system.stdout(starterConfig(payloads, address));
  if (address?.password) system.stderr('The password is left out of the config. Set EXPVAR_PASSWORD.\n');
  return 0;
}
