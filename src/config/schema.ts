import * as z from 'zod';
import { addressCheck, expvarOptions } from '../../monitors/expvar/options.ts';
import { exporterOptions } from '../exporters/options.ts';
import { connectionCheck } from '../http/options.ts';
import { across, choice, flag, list, number, section, text, textMap } from './fields.ts';

const interval = number(
  'an interval',
  'a number of seconds from 0.01 to 86400',
  (n) => n === 0 || (n >= 0.01 && n <= 86400),
);

export const monitorOptions = section({
  type: choice('a monitor type', ['expvar']),
  ...expvarOptions.shape,
  intervalSeconds: interval.optional().describe('Overrides the top-level interval. 0 keeps it.'),
  extraDimensions: textMap.default({}).describe('Added to every sample of this monitor.'),
  disableHostDimensions: flag.optional().describe('Leave out the host dimension.'),
}).check(addressCheck, connectionCheck);

/** Entries may be invalid here, and are read with care, so that a wrong name is reported beside other problems. */
const namesCheck = across<{ exporters?: unknown }>([], ({ exporters }, report) => {
  const entries = (value: unknown): Record<string, unknown>[] =>
    Array.isArray(value) ? value.map((entry) => Object(entry) as Record<string, unknown>) : [];
  const names = entries(exporters).map(({ name, type }) => name ?? type);
  for (const [index, name] of names.entries()) {
    if (typeof name === 'string' && names.indexOf(name) < index) {
      report(['exporters', index], `is a second exporter named "${name}". Give each its own name.`);
    }
  }
});

export const configSchema = section({
  intervalSeconds: interval.optional().describe('Time between scrapes. By default 10.'),
  hostname: text.optional().describe("The host dimension. By default the machine's name."),
  disableHostDimensions: flag.default(false).describe('Leave out the host dimension.'),
  globalDimensions: textMap.default({}).describe('Added to every sample that lacks them.'),
  monitors: list(monitorOptions)
    .min(1, 'has nothing to scrape. Add a monitor with "type: expvar", a host and a port.')
    .prefault([])
    .describe('What to scrape.'),
  exporters: list(exporterOptions).optional().describe('Where to send it.'),
  scratch: z.unknown().optional().describe('A place for YAML anchors.'),
}).check(namesCheck);

export type Config = z.output<typeof configSchema>;
export type MonitorConfig = z.output<typeof monitorOptions>;

export function intervalOf(config: Config): number {
  return config.intervalSeconds || 10;
}
