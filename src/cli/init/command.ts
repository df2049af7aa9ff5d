import { httpFetcher } from '../../../monitors/expvar/index.ts';
import { monitorOptions } from '../../discovery/options.ts';
import { validateValue } from '../../options/validate.ts';
import { system } from '../../process.ts';
import { causeOf } from '../../text/errors.ts';
import { samplePayloads } from '../sampling.ts';
import { savedPayload } from '../saved-payload.ts';
import { parseTarget } from '../targets.ts';
import { withoutSecrets } from './secrets.ts';
import { starterConfig } from './starter-config.ts';

export async function init(target: string): Promise<number> {
  const saved = savedPayload(target);
  const address = saved ? undefined : parseTarget(target);
  const fetcher = saved ?? httpFetcher(validateValue(monitorOptions, address));
  const samples = await samplePayloads(fetcher, !saved).catch((error: unknown) => {
    throw new Error(`${fetcher.url}: ${causeOf(error)}`, { cause: error });
  });
  const { options, variables = [] } = address ? withoutSecrets(address) : {};
  await system.stdout(starterConfig(samples, options));
  if (variables.length > 0) system.stderr(`Secrets are left out of the config. Set ${variables.join(' and ')}.\n`);
  return 0;
}
