import * as z from 'zod';
import { addressCheck, expvarOptions } from '../../monitors/expvar/options.ts';
import { discoveryOptions, OBSERVER_TYPES, observerOptions } from '../discovery/options.ts';
import { accessToken, exporterOptions, realm } from '../exporters/options.ts';
import { globalFilters, monitorFilters } from '../filters/options.ts';
import { connectionCheck } from '../http/options.ts';
import { LEVELS } from '../log.ts';
import {
  across,
  choice,
  flag,
  httpUrl,
  list,
  listenPort,
  number,
  oneOf,
  seconds,
  section,
  text,
  textMap,
  word,
} from './fields.ts';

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
  exporters: list(word)
    .min(1, 'is empty. Name an exporter, or remove it to use them all.')
    .optional()
    .describe('Names of the exporters to send to. By default all.'),
  solo: flag.optional().describe('If any monitor has it, only those that have it run.'),
  ...monitorFilters,
  ...discoveryOptions,
}).check(addressCheck, connectionCheck);

/** Entries may be invalid here, and are read with care, so that a wrong name is reported beside other problems. */
const exportersCheck = across<{ monitors?: unknown; exporters?: unknown; signalFxAccessToken?: unknown }>(
  [],
  ({ monitors, exporters, signalFxAccessToken }, report) => {
    const entries = (value: unknown): Record<string, unknown>[] =>
      Array.isArray(value) ? value.map((entry) => Object(entry) as Record<string, unknown>) : [];
    const names = entries(exporters).map(({ name, type }) => name ?? type);
    for (const [index, name] of names.entries()) {
      if (typeof name === 'string' && names.indexOf(name) < index) {
        report(['exporters', index], `is a second exporter named "${name}". Give each its own name.`);
      }
    }
    const known = names.length > 0 ? names.map(String) : [signalFxAccessToken === undefined ? 'otlp' : 'signalfx'];
    for (const [index, { exporters: routes }] of entries(monitors).entries()) {
      for (const [position, name] of (Array.isArray(routes) ? routes : []).entries()) {
        if (typeof name !== 'string' || known.includes(name)) continue;
        report(['monitors', index, 'exporters', position], `"${name}" is not an exporter. Use ${oneOf(known)}.`);
      }
    }
    for (const [index, { type, accessToken }] of entries(exporters).entries()) {
      if (type === 'signalfx' && accessToken === undefined && signalFxAccessToken === undefined) {
        report(['exporters', index, 'accessToken'], 'is missing. Add it, or signalFxAccessToken at the top level.');
      }
    }
  },
);

const observersCheck = across<{ monitors: MonitorConfig[]; observers?: unknown[] }>(
  ['monitors', 'observers'],
  ({ monitors, observers = [] }, report) => {
    if (observers.length > 0 || monitors.length === 0) return;
    if (monitors.every(({ discoveryRule }) => discoveryRule !== undefined)) {
      report(['observers'], `has none that can find endpoints. Add one of type ${oneOf(OBSERVER_TYPES)}.`);
    }
  },
);

export const configSchema = section({
  intervalSeconds: interval.optional().describe('Time between scrapes. By default 10.'),
  hostname: text.optional().describe("The host dimension. By default the machine's name."),
  useFullyQualifiedHost: flag
    .optional()
    .describe("Look up the machine's full name. The default with signalFxAccessToken."),
  disableHostDimensions: flag.default(false).describe('Leave out the host dimension.'),
  globalDimensions: textMap.default({}).describe('Added to every sample that lacks them.'),
  monitors: list(monitorOptions)
    .min(1, 'has nothing to scrape. Add a monitor with "type: expvar", a host and a port.')
    .overwrite((all) => (all.some(({ solo }) => solo) ? all.filter(({ solo }) => solo) : all))
    .prefault([])
    .describe('What to scrape.'),
  observers: list(observerOptions).optional().describe('What finds endpoints for the monitors with a discoveryRule.'),
  exporters: list(exporterOptions).optional().describe('Where to send it.'),
  ...globalFilters,
  signalFxAccessToken: accessToken.optional().describe('Makes SignalFx the default exporter.'),
  signalFxRealm: realm.optional().describe('By default us0.'),
  ingestUrl: httpUrl.optional().describe('SignalFx ingest, in place of the realm.'),
  logging: section({
    level: z
      .preprocess(
        (given: string) => (typeof given === 'string' ? given.toLowerCase().replace('warning', 'warn') : given),
        choice('a log level', LEVELS),
      )
      .default('info'),
    format: choice('a log format', ['text', 'json']).default('text'),
  }).prefault({}),
  internalStatusHost: text.default('localhost').describe('Where the status server listens. Empty turns it off.'),
  internalStatusPort: listenPort.default(8095).describe('Its port. 0 takes any free one.'),
  shutdownSeconds: seconds.default(5).describe('How long stopping may spend on flushing.'),
  scratch: z.unknown().optional().describe('A place for YAML anchors.'),
}).check(exportersCheck, observersCheck);

export type Config = z.output<typeof configSchema>;
export type MonitorConfig = z.output<typeof monitorOptions>;

export function intervalOf(config: Config): number {
  return config.intervalSeconds || 10;
}
