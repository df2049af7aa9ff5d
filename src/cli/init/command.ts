import { httpFetcher } from '../../../monitors/expvar/index.ts';
import { monitorOptions } from '../../discovery/options.ts';
import { validateValue } from '../../options/validate.ts';
import { system } from '../../process.ts';
import { causeOf } from '../../text/errors.ts';
import { samplePayloads } from '../sampling.ts';
import { parseTarget, savedPayload } from '../targets.ts';
import { starterConfig } from './starter-config.ts';

export async function init(target: string): Promise<number> {
  const saved = savedPayload(target);
  const address = saved ? undefined : parseTarget(target);
  const fetcher = saved ?? httpFetcher(validateValue(monitorOptions, address));
  const payloads = await samplePayloads(fetcher, !saved).catch((error: unknown) => {
    throw new Error(`${fetcher.url}: ${causeOf(error)}`, { cause: error });
  });
  await system.stdout(starterConfig(payloads, address));
  if (address?.password) system.stderr('The password is left out of the config. Set EXPVAR_PASSWORD.\n');
  return 0;
}
