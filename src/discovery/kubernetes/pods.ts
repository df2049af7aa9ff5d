import { isIP } from 'node:net';
import type { Dimensions } from '../../model/index.ts';
import { type Endpoint, portRank } from '../endpoint.ts';

interface Container {
  name: string;
  image?: string;
  ports?: { name?: string; containerPort: number; protocol?: string }[];
}

interface ContainerStatus {
  name: string;
  containerID?: string;
  state?: { running?: object };
}

/** The parts of a Pod that are read. */
export interface Pod {
  metadata: {
    uid: string;
    name: string;
    namespace: string;
    resourceVersion: string;
    labels?: Dimensions;
    annotations?: Dimensions;
  };
  spec?: { nodeName?: string; containers?: Container[]; initContainers?: Container[] };
  status?: {
    phase?: string;
    podIP?: string;
    containerStatuses?: ContainerStatus[];
    initContainerStatuses?: ContainerStatus[];
  };
}

/**
 * Returns an endpoint for each TCP port of the pod's running containers, then for each port that an annotation names,
 * and then for the pod as a whole.
 */
export function endpointsOf({ metadata, spec = {}, status = {} }: Pod, portAnnotations: readonly string[]): Endpoint[] {
  const { uid, name, namespace, labels = {}, annotations = {} } = metadata;
  const { nodeName = '', containers = [], initContainers = [] } = spec;
  const { phase, podIP = '', containerStatuses = [], initContainerStatuses = [] } = status;
  if (phase !== 'Running' || !isIP(podIP)) return [];
  const pod = {
    host: podIP,
    dimensions: { kubernetes_namespace: namespace, kubernetes_pod_name: name, kubernetes_pod_uid: uid },
    attributes: {
      'k8s.namespace.name': namespace,
      'k8s.pod.name': name,
      'k8s.pod.uid': uid,
      'k8s.pod.ip': podIP,
      ...(nodeName && { 'k8s.node.name': nodeName }),
    },
    variables: { kubernetes_node: nodeName, kubernetes_annotations: annotations, container_labels: labels },
  };

  const statusOf = (name: string): ContainerStatus | undefined =>
    [...containerStatuses, ...initContainerStatuses].find((one) => one.name === name);

  function portsOf({ name, image = '', ports = [] }: Container): Endpoint[] {
    const { state, containerID = '' } = statusOf(name) ?? {};
    const numbers = ports.map(({ containerPort }) => containerPort);
    const dimensions = {
      ...pod.dimensions,
      container_name: name,
      container_spec_name: name,
      container_image: image,
      container_id: containerID.replace(/^.*:\/\//, ''),
    };
    return ports
      .filter(({ protocol = 'TCP' }) => state?.running && protocol === 'TCP')
      .map(({ name, containerPort: port }) => {
        const variables = {
          ...pod.variables,
          container_state: 'running',
          private_port: port,
          ...portRank(port, numbers),
        };
        return { ...pod, port, name, dimensions, variables };
      });
  }

  const declared = [...containers, ...initContainers].flatMap(portsOf);
  const annotated = portAnnotations
    .map((annotation) => Number(annotations[annotation]))
    .filter((port) => Number.isInteger(port) && port > 0 && port < 65536 && !declared.some((one) => one.port === port))
    .map((port) => ({ ...pod, port }));
  const running = [...containers, ...initContainers].filter((one) => statusOf(one.name)?.state?.running);
  const images = running.map(({ image }) => image).join(' ');
  return [
    ...declared,
    ...annotated,
    { ...pod, name, variables: { ...pod.variables, target: 'pod', container_images: images } },
  ];
}
