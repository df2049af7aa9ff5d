// Endpoints, which observers find, and the variables that expressions can read from them.
import { isIPv4, isIPv6 } from 'node:net';
import type { Dimensions } from '../model/index.ts';

export type Value = undefined | boolean | number | string | Dimensions | readonly Value[];
export type Variables = Readonly<Record<string, Value>>;

export interface Endpoint {
  readonly host: string;
  /** Absent for a whole pod or host, which is scraped at its monitor's port. */
  readonly port?: number;
  readonly name?: string;
  /** These are added to the endpoint's points, and are also available as variables. */
  readonly dimensions: Dimensions;
  /** These are added to the endpoint's OTLP resource. */
  readonly attributes?: Dimensions;
  readonly variables: Variables;
  /**
   * The values of variables that hold secrets. Only a discoveryRule can read them, because its result is only true or
   * false.
   */
  readonly secrets?: Variables;
}

/** Receives the results of an observer. */
export interface DiscoveryListener {
  /**
   * Reports all current endpoints, and any problem that hid others. Unchanged endpoints must be the same objects as
   * before.
   */
  found(endpoints: readonly Endpoint[], problem?: string): void;
  /** Reports that discovery failed. The earlier endpoints are kept. */
  failed(problem: string): void;
}

/** Returns the variables that rank a port among all the ports that its container declares. */
export function portRank(port: number, all: readonly number[]): Variables {
  return {
    port_index: all.filter((other) => other < port).length,
    is_highest_port: all.every((other) => other <= port),
  };
}

export function variablesOf({ host, port, name = '', dimensions, variables }: Endpoint): Variables {
  return {
    ...dimensions,
    host: isIPv6(host) ? `[${host}]` : host,
    ...(isIPv4(host) && { ip_address: host }),
    port: port ?? 0,
    network_port: port ?? 0,
    has_port: port !== undefined,
    port_type: port === undefined ? '' : 'TCP',
    name,
    target: port === undefined ? 'host' : 'hostport',
    ...variables,
  };
}

const words = (text: string): string[] => text.split(/\s+/);
const COMMON_VARIABLES = 'host ip_address port network_port has_port port_type name target discovered_by';
const CONTAINER_VARIABLES = 'container_images port_index is_highest_port';

/** The variables that each type of observer gives. A file's labels may add any others. */
export const VARIABLES = {
  'k8s-api': words(`${COMMON_VARIABLES} kubernetes_namespace kubernetes_pod_name kubernetes_pod_uid kubernetes_node
    kubernetes_annotations container_labels container_name container_spec_name container_image container_id
    container_state private_port ${CONTAINER_VARIABLES}`),
  docker:
    words(`${COMMON_VARIABLES} container_name container_names container_image container_image_name container_image_tag
    container_id container_labels container_state container_command private_port public_port alternate_port ${CONTAINER_VARIABLES}`),
  host: words(`${COMMON_VARIABLES} command pid is_ipv6`),
  file: words(`${COMMON_VARIABLES} labels`),
};
