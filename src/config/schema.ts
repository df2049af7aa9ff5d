import * as z from 'zod';
import { deliveryOptions, type DeliveryOptions, exportersCheck } from '../delivery/options.ts';
import { discoveryOptions, type DiscoveryOptions, namesCheck, observersCheck } from '../discovery/options.ts';
import { LEVELS } from '../runtime/log.ts';
import { choice, flag, list, listenPort, section, text, valuesOf, type ValuesOf, word } from '../options/kinds.ts';
import { fleetOptions, type FleetOptions } from '../targets/options.ts';
import { type Presets, presetsCheck } from './presets.ts';

const statusOptions = {
  internalStatusHost: text.default('localhost').describe('Where the status server listens. Empty turns it off.'),
  internalStatusPort: listenPort
    .default(8095)
    .describe('The port of the status server. With 0, it takes any free port.'),
  internalStatusAllowedHosts: list(word)
    .optional()
    .describe('More host names by which the status server may be reached, or * for any name.'),
};

export const configSchema = section({
  ...fleetOptions,
  useFullyQualifiedHost: flag
    .optional()
    .describe("Look up the machine's full name. The default with signalFxAccessToken."),
  ...discoveryOptions,
  presetFiles: list(word)
    .optional()
    .describe('Paths or globs. Each file is a list of rules, and becomes a preset that is named after the file.'),
  ...deliveryOptions,
  logging: section({
    level: z
      .preprocess(
        (given: string) => (typeof given === 'string' ? given.toLowerCase().replace('warning', 'warn') : given),
        choice('a log level', LEVELS),
      )
      .default('info'),
    format: choice('a log format', ['text', 'json']).default('text'),
  }).prefault({}),
  ...statusOptions,
  scratch: z.unknown().optional().describe('A place for YAML anchors.'),
}).check(exportersCheck, namesCheck, observersCheck, presetsCheck);

export type Config = z.output<typeof configSchema> & {
  /** The files that `--preset` names. */
  readonly presetArguments?: readonly string[];
  /** What the preset files held. Undefined until they have been read. */
  readonly presets?: Presets;
};

/** Splits the config into the options of each stage. */
export function stagesOf(config: Config): {
  discovery: DiscoveryOptions;
  fleet: FleetOptions;
  delivery: DeliveryOptions;
  status: ValuesOf<typeof statusOptions>;
} {
  return {
    discovery: valuesOf(discoveryOptions, config),
    fleet: { ...valuesOf(fleetOptions, config), filePresets: config.presets?.byName },
    delivery: valuesOf(deliveryOptions, config),
    status: valuesOf(statusOptions, config),
  };
}
