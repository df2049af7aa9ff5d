import type * as z from 'zod';
import { connectionOptions } from '../../src/http/options.ts';
import { addressOf } from '../../src/http/url.ts';
import {
  choice,
  count,
  crossCheck,
  flag,
  host,
  list,
  number,
  portNumber,
  seconds,
  section,
  text,
  type ValuesOf,
  word,
} from '../../src/options/kinds.ts';
import { type FilePreset, PRESETS } from './presets/index.ts';
import { ruleOptions } from './rules/checks.ts';

/** The options that decide which series a payload gives. */
export const layoutOptions = {
  maxSamples: count
    .default(50_000)
    .describe('The most samples in one scrape, counted after filters. New series are cut first.'),
  enhancedMetrics: flag.default(false).describe('Add memstats.alloc, memstats.debug_gc and memstats.by_size.*.'),
  gcPauses: flag.default(false).describe('Add memstats.gc_pause, a histogram of every GC pause.'),
  memstatsNames: choice('a set of names', ['default', 'collector', 'semconv'])
    .default('default')
    .describe("Send memstats under the Smart Agent's names, the Collector's or those of the semantic conventions."),
  metrics: list(ruleOptions).default([]).describe("Rules for the service's own variables."),
  presets: list(word)
    .optional()
    .describe(
      `Lists of rules for the values that metrics does not take: ${PRESETS.join(', ')}, or a name from presetFiles.`,
    ),
};

/** The options after the presets from files have been looked up. */
export interface ResolvedOptions extends Omit<ValuesOf<typeof layoutOptions>, 'presets'> {
  readonly presets?: readonly (string | FilePreset)[];
  /** `metrics` comes from an endpoint, and not from the operator. */
  readonly isUntrusted?: boolean;
}

export const expvarOptions = section({
  host: host.optional().describe('Name or address of the service.'),
  port: portNumber.optional().describe('Port of the service.'),
  path: text.default('/debug/vars').describe('Where expvar is served. May carry a query.'),
  useHTTPS: flag.default(false).describe('Connect with TLS.'),
  ...connectionOptions,
  timeoutSeconds: seconds
    .default(5)
    .describe('The time allowed for the request and its response. It is never longer than the interval.'),
  maxResponseMegabytes: number('a size', 'a number of megabytes above 0, up to 500', (n) => n > 0 && n <= 500)
    .default(32)
    .describe('A larger response, after decompression, fails the scrape.'),
  ...layoutOptions,
});

export type ExpvarOptions = z.output<typeof expvarOptions>;

export const addressCheck = crossCheck<ExpvarOptions & { discoveryRule?: string }>([], (options, report) => {
  if (options.socketPath !== undefined || options.discoveryRule !== undefined) return;
  if (options.host === undefined) report(['host'], "is missing. Add the service's name or address.");
  if (options.port === undefined) report(['port'], 'is missing. Add the port that serves expvar.');
});

/** Returns `host:port`, or the socket's path. */
export function instanceOf({ host = 'localhost', port, socketPath }: ExpvarOptions): string {
  return port === undefined ? `${socketPath}` : addressOf(host, port);
}
