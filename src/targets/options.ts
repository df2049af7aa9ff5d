import { expvarOptions, type FilePreset } from '../../monitors/expvar/index.ts';
import { globalFilters, monitorFilters } from '../filters/options.ts';
import { choice, duration, flag, list, text, textMap, type ValuesOf, word } from '../options/kinds.ts';

const interval = duration('an interval', '0.01 to 86400', (n) => n === 0 || (n >= 0.01 && n <= 86400));

/** The options of a monitor that decide what its target does. */
export const targetOptions = {
  type: choice('a monitor type', ['expvar']),
  name: word.optional().describe('Names the monitor in logs and on the status page. It must be unique in the file.'),
  ...expvarOptions.shape,
  intervalSeconds: interval.optional().describe("Time between this monitor's scrapes. 0 means the top-level interval."),
  instance: word.optional().describe("The target's service.instance.id and instance label, in place of host:port."),
  serviceName: word
    .optional()
    .describe(
      "The target's service.name. By default it is the program's name, which is unknown until a scrape succeeds.",
    ),
  extraDimensions: textMap.default({}).describe('Added to every sample of this monitor.'),
  disableHostDimensions: flag.optional().describe('Leave out the host dimension.'),
  exporters: list(word)
    .min(1, 'is empty. Name an exporter, or remove it to use them all.')
    .optional()
    .describe('Names of the exporters to send to. By default all.'),
  solo: flag.optional().describe('If any monitor has solo: true, only such monitors run.'),
  ...monitorFilters,
};

/** The top-level options that apply to every target. */
export const fleetOptions = {
  intervalSeconds: interval.optional().describe('Time between scrapes. By default 10.'),
  hostname: text.optional().describe("The host dimension. By default the machine's name."),
  disableHostDimensions: flag.default(false).describe('Leave out the host dimension.'),
  globalDimensions: textMap.default({}).describe('Added to every sample that lacks them.'),
  ...globalFilters,
};

export type TargetOptions = ValuesOf<typeof targetOptions>;
export type FleetOptions = ValuesOf<typeof fleetOptions> & { readonly filePresets?: ReadonlyMap<string, FilePreset> };

export function intervalOf(fleet: FleetOptions, target: Pick<TargetOptions, 'intervalSeconds'>): number {
  return target.intervalSeconds || fleet.intervalSeconds || 10;
}
