// What observers find, and what an observer is.
import { isIPv4, isIPv6 } from 'node:net';
import type { Dimensions } from '../model.ts';

export type Value = undefined | boolean | number | string | Dimensions | readonly Value[];
export type Variables = Readonly<Record<string, Value>>;

export interface Endpoint {
  readonly host: string;
  /** Absent for a whole pod or host, which is scraped at its monitor's port. */
  readonly port?: number;
  readonly name?: string;
  /** They go on its points, and are variables too. */
  readonly dimensions: Dimensions;
  /** They go on its resource. */
  readonly attributes?: Dimensions;
  readonly variables: Variables;
  /** Values of variables that hold secrets. Only a discoveryRule sees them, since it gives nothing but yes or no. */
  readonly secrets?: Variables;
}

/** Where an observer tells what it learns. */
export interface Findings {
  /** All its endpoints, and what kept it from seeing any others. Those that did not change are the same objects. */
  found(endpoints: readonly Endpoint[], problem?: string): void;
  /** It could not look, so its earlier endpoints stay. */
  failed(problem: string): void;
}

/** Says where a port stands among all that its container declares. */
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
const COMMON = 'host ip_address port network_port has_port port_type name target discovered_by';
const OF_CONTAINERS = 'container_images port_index is_highest_port';

/** The variables that each type of observer gives. A file's labels may add any others. */
export const VARIABLES = {
  'k8s-api': words(`${COMMON} kubernetes_namespace kubernetes_pod_name kubernetes_pod_uid kubernetes_node
    kubernetes_annotations container_labels container_name container_spec_name container_image container_id
    container_state private_port ${OF_CONTAINERS}`),
  docker: words(`${COMMON} container_name container_names container_image container_image_name container_image_tag
    container_id container_labels container_state container_command private_port public_port alternate_port ${OF_CONTAINERS}`),
  host: words(`${COMMON} command pid is_ipv6`),
  file: words(`${COMMON} labels`),
};
