import * as z from 'zod';
import { connectionCheck } from '../../http/options.ts';
import { httpUrl, section, word, flag } from '../../options/kinds.ts';
import { accessToken, httpExporterOptions } from '../options.ts';

const realm = word.regex(/^[a-z\d-]*$/i, 'is not a realm. Write it like us1, or use ingestUrl.');

export const signalfxOptions = section({
  type: z.literal('signalfx'),
  accessToken: accessToken.optional().describe('By default signalFxAccessToken.'),
  realm: realm.optional().describe('By default signalFxRealm, or us0.'),
  ingestUrl: httpUrl.optional().describe('A URL to use in place of the URL of the realm.'),
  keepDots: flag.optional().describe('Keep the dots in the names of dimensions, as the Collector does.'),
  ...httpExporterOptions,
}).check(connectionCheck);

/** The Smart Agent has these at its top level. */
export const signalFxDefaults = {
  signalFxAccessToken: accessToken.optional().describe('Makes SignalFx the default exporter.'),
  signalFxRealm: realm.optional().describe('By default us0.'),
  ingestUrl: httpUrl.optional().describe('SignalFx ingest, in place of the realm.'),
};

export type SignalFxOptions = z.output<typeof signalfxOptions>;
