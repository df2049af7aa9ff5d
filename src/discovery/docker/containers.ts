import type { Dimensions } from '../../model/index.ts';
import { type Endpoint, portRank } from '../endpoint.ts';
import type { ObserverOf } from '../options.ts';

/** The parts of an inspected container that are read. */
export interface Container {
  Id: string;
  Name: string;
  State?: { Status?: string; Running?: boolean; Paused?: boolean };
  Config?: {
    Hostname?: string;
    Image?: string;
    Cmd?: string[] | null;
    Labels?: Dimensions | null;
    ExposedPorts?: object | null;
  };
  HostConfig?: { NetworkMode?: string };
  NetworkSettings?: {
    Networks?: Record<string, { IPAddress?: string; GlobalIPv6Address?: string }> | null;
    Ports?: Record<string, { HostIp?: string; HostPort?: string }[] | null> | null;
  };
}

const LOOPBACK = '127.0.0.1';

function hostOf({ Config, HostConfig, NetworkSettings }: Container, options: ObserverOf<'docker'>): string | undefined {
  if (options.useHostnameIfPresent && Config?.Hostname) return Config.Hostname;
  const own = Object.values(NetworkSettings?.Networks ?? {}).map((one) => one.IPAddress || one.GlobalIPv6Address);
  return own.find(Boolean) ?? (HostConfig?.NetworkMode === 'host' ? LOOPBACK : undefined);
}

/** Returns an endpoint for each of the container's TCP ports, and then one for the container as a whole. */
export function containerEndpoints(container: Container, options: ObserverOf<'docker'>): Endpoint[] {
  const { Id: id, State: state, Config: config = {}, NetworkSettings: network } = container;
  if (!state?.Running || state.Paused) return [];
  const [name, image, labels] = [container.Name.replace(/^\//, ''), config.Image ?? '', config.Labels ?? {}];
  const [, imageName = image, tag = 'latest'] = /^([^@]*?)(?::([^:/@]+))?(?:@.*)?$/.exec(image) ?? [];
  const labelled = Object.entries(options.labelsToDimensions).filter(
    ([label]) => Object.hasOwn(labels, label) && labels[label],
  );
  const command = config.Cmd ?? [];
  const base = {
    dimensions: {
      container_name: name,
      container_image: image,
      container_id: id,
      ...Object.fromEntries(labelled.map(([label, dimension]) => [dimension, labels[label] ?? ''])),
    },
    attributes: { 'container.name': name, 'container.id': id, 'container.image.name': imageName },
    variables: {
      container_names: [container.Name],
      container_labels: labels,
      container_state: state.Status ?? 'running',
      container_command: command[0]?.split(' ')[0] ?? '',
      container_image_name: imageName,
      container_image_tag: tag,
    },
    secrets: { container_command: command.join(' ') },
  };
  const ownHost = hostOf(container, options);

  const declared = Object.keys({ ...config.ExposedPorts, ...network?.Ports });
  const numbers = declared.map((key) => parseInt(key));
  const ports = declared.flatMap((key): Endpoint[] => {
    const privatePort = Number(/^(\d+)(\/tcp)?$/.exec(key)?.[1]);
    const { HostIp: address = '', HostPort: bound } = network?.Ports?.[key]?.[0] ?? {};
    const publicPort = Number(bound ?? 0);
    if (!privatePort || (options.ignoreNonHostBindings && !publicPort)) return [];
    const isBound = options.useHostBindings && publicPort > 0;
    const host = isBound ? address.replace(/^(0\.0\.0\.0|::|)$/, LOOPBACK) : ownHost;
    const variables = {
      ...base.variables,
      private_port: privatePort,
      public_port: publicPort,
      alternate_port: isBound ? privatePort : publicPort,
      ...portRank(privatePort, numbers),
    };
    return host ? [{ ...base, host, port: isBound ? publicPort : privatePort, variables }] : [];
  });
  return ownHost
    ? [
        ...ports,
        {
          ...base,
          host: ownHost,
          name,
          variables: { ...base.variables, target: 'container', container_images: image },
        },
      ]
    : ports;
}
