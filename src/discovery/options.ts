import * as z from 'zod';
import { addressCheck, expvarOptions } from '../../monitors/expvar/index.ts';
import { connectionCheck } from '../http/options.ts';
import {
  choice,
  crossCheck,
  flag,
  httpUrl,
  list,
  map,
  oneOf,
  seconds,
  section,
  text,
  type ValuesOf,
  word,
  wrongType,
} from '../options/kinds.ts';
import { targetOptions } from '../targets/options.ts';
import { causeOf } from '../text/errors.ts';
import { didYouMean } from '../text/nearest.ts';
import { compileExpression } from './expression.ts';

const expression = text.superRefine((source, context) => {
  try {
    compileExpression(source);
  } catch (error) {
    context.addIssue(causeOf(error));
  }
});

const MAPPABLE = [...Object.keys(expvarOptions.shape), 'intervalSeconds', 'extraDimensions', 'instance', 'serviceName'];

/** The options that make a monitor take its address from endpoints. */
export const endpointOptions = {
  discoveryRule: expression.optional().describe('Scrape every endpoint for which this is true.'),
  configEndpointMappings: map(expression)
    .superRefine((mappings, context) => {
      for (const name of Object.keys(mappings).filter((name) => !MAPPABLE.includes(name))) {
        const message = `cannot come from an endpoint. ${didYouMean(name, MAPPABLE, `Use ${oneOf(MAPPABLE)}.`)}`;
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
  url: httpUrl.optional().describe("The API server's address. By default it is that of the agent's own cluster."),
  authType: choice('a way to authenticate', ['serviceAccount', 'tls', 'none']).default('serviceAccount'),
  tokenPath: word.optional().describe("By default the service account's. Read for every request."),
  caCertPath: word.optional().describe("By default the service account's."),
  clientCertPath: word.optional().describe('PEM certificate, for authType tls.'),
  clientKeyPath: word.optional().describe('PEM key of clientCertPath.'),
  skipVerify: flag.optional().describe("Do not verify the server's certificate."),
}).check(
  crossCheck(['authType'], ({ authType, clientCertPath, clientKeyPath }, report) => {
    if (authType === 'tls' && !(clientCertPath && clientKeyPath)) {
      report(['authType'], 'needs a certificate. Add clientCertPath and clientKeyPath.');
    }
  }),
);

export const OBSERVER_TYPES = ['k8s-api', 'docker', 'host', 'file'] as const;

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
      type: z.literal('docker'),
      dockerURL: word
        .refine(
          (url) => /^unix:\/\/./.test(url) || (/^(tcp|https?):\/\/./.test(url) && URL.canParse(url)),
          'is not the address of a daemon. Write it like unix:///var/run/docker.sock or tcp://host:2375.',
        )
        .default('unix:///var/run/docker.sock')
        .describe('Where the daemon listens.'),
      labelsToDimensions: map(word)
        .default({})
        .describe('Maps labels of containers to the dimensions that they become.'),
      useHostnameIfPresent: flag.default(false).describe("Scrape a container's host name, and not its address."),
      useHostBindings: flag.default(false).describe("Scrape a published port on the host's address."),
      ignoreNonHostBindings: flag.default(false).describe('Leave out ports that are not published.'),
    }),
    section({
      type: z.literal('host'),
      pollIntervalSeconds: seconds.default(10).describe('Time between checks of the listening ports.'),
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

const instanceCheck = crossCheck<{ instance?: string; discoveryRule?: string }>(
  [],
  ({ instance, discoveryRule }, report) => {
    if (instance !== undefined && discoveryRule !== undefined) {
      report(
        ['instance'],
        'would be the same for every endpoint. Set it with an expression under configEndpointMappings.',
      );
    }
  },
);

export const monitorOptions = section({ ...targetOptions, ...endpointOptions }).check(
  addressCheck,
  connectionCheck,
  instanceCheck,
);

export type MonitorConfig = z.output<typeof monitorOptions>;

/** The top-level options that say where the targets are. */
export const discoveryOptions = {
  monitors: list(monitorOptions)
    .min(1, 'has nothing to scrape. Add a monitor with "type: expvar", a host and a port.')
    .overwrite((all) => (all.some(({ solo }) => solo) ? all.filter(({ solo }) => solo) : all))
    .prefault([])
    .describe('What to scrape.'),
  observers: list(observerOptions)
    .optional()
    .describe('Observers find the endpoints for monitors that have a discoveryRule.'),
};

export type DiscoveryOptions = ValuesOf<typeof discoveryOptions>;

export const namesCheck = crossCheck<DiscoveryOptions>(['monitors'], ({ monitors }, report) => {
  const names = new Set<string>();
  for (const [index, { name }] of monitors.entries()) {
    if (name === undefined) continue;
    if (names.has(name))
      report(['monitors', index, 'name'], `"${name}" is used twice. Give each monitor its own name.`);
    names.add(name);
  }
});

export const observersCheck = crossCheck<DiscoveryOptions>(
  ['monitors', 'observers'],
  ({ monitors, observers = [] }, report) => {
    if (observers.length > 0 || monitors.length === 0) return;
    if (monitors.every(({ discoveryRule }) => discoveryRule !== undefined)) {
      report(['observers'], `has no observer that can find endpoints. Add one of type ${oneOf(OBSERVER_TYPES)}.`);
    }
  },
);
