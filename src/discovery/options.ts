import * as z from 'zod';
import { expvarOptions } from '../../monitors/expvar/options.ts';
import { across, choice, flag, httpUrl, list, map, seconds, section, text, word, wrongType } from '../config/fields.ts';
import { causeOf } from '../errors.ts';
import { nearest } from '../nearest.ts';
import { compileExpression } from './expression.ts';

const expression = text.superRefine((source, context) => {
  try {
    compileExpression(source);
  } catch (error) {
    context.addIssue(causeOf(error));
  }
});

const MAPPABLE = [...Object.keys(expvarOptions.shape), 'intervalSeconds', 'extraDimensions'].filter(
  (name) => name !== 'metrics',
);

/** The options that make a monitor take its address from endpoints. */
export const discoveryOptions = {
  discoveryRule: expression.optional().describe('Scrape every endpoint for which this is true.'),
  configEndpointMappings: map(expression)
    .superRefine((mappings, context) => {
      for (const name of Object.keys(mappings).filter((name) => !MAPPABLE.includes(name))) {
        const message = `cannot come from an endpoint. Did you mean "${nearest(name, MAPPABLE)[0]}"?`;
        context.addIssue({ code: 'custom', path: [name], message });
      }
    })
    .optional()
    .describe("Options of the monitor, each as an expression of the endpoint's variables."),
  extraDimensionsFromEndpoint: map(expression)
    .optional()
    .describe("Dimensions, each as an expression of the endpoint's variables."),
  disableEndpointDimensions: flag.optional().describe('Leave out the dimensions that the observer gives.'),
};

// The files are in the pod, and need not exist where the config is checked.
const kubernetesAPI = section({
  url: httpUrl.optional().describe("By default the cluster's own."),
  authType: choice('a way to authenticate', ['serviceAccount', 'tls', 'none']).default('serviceAccount'),
  tokenPath: word.optional().describe("By default the service account's. Read for every request."),
  caCertPath: word.optional().describe("By default the service account's."),
  clientCertPath: word.optional().describe('PEM certificate, for authType tls.'),
  clientKeyPath: word.optional().describe('PEM key of clientCertPath.'),
  skipVerify: flag.optional().describe("Accept the server's certificate unchecked."),
}).check(
  across(['authType'], ({ authType, clientCertPath, clientKeyPath }, report) => {
    if (authType === 'tls' && !(clientCertPath && clientKeyPath)) {
      report(['authType'], 'needs a certificate. Add clientCertPath and clientKeyPath.');
    }
  }),
);

export const OBSERVER_TYPES = ['k8s-api', 'host', 'file'] as const;

export const observerOptions = z.discriminatedUnion(
  'type',
  [
    section({
      type: z.literal('k8s-api'),
      namespace: text.optional().describe('Only pods of this namespace.'),
      labelSelector: text.optional().describe('Only pods with these labels, as kubectl -l takes them.'),
      discoverAllPods: flag.default(false).describe('Pods of every node, and not only of MY_NODE_NAME.'),
      additionalPortAnnotations: list(word).default([]).describe('Annotations that hold a port number.'),
      kubernetesAPI: kubernetesAPI.prefault({}),
    }),
    section({
      type: z.literal('host'),
      pollIntervalSeconds: seconds.default(10).describe('Time between looks at the listening ports.'),
      omitPIDDimension: flag.default(false).describe('Leave out the pid dimension.'),
    }),
    section({
      type: z.literal('file'),
      files: list(word).min(1, 'is empty. Name a file or a glob.').describe('Paths or globs of file_sd lists.'),
      pollIntervalSeconds: seconds.default(10).describe('Time between readings of the files.'),
    }),
  ],
  { error: wrongType('an observer type', OBSERVER_TYPES) },
);

export type ObserverOptions = z.output<typeof observerOptions>;
export type ObserverOf<Type> = Extract<ObserverOptions, { type: Type }>;
