# A DaemonSet runs one agent on each node. A StatefulSet runs several agents that divide the cluster's pods.
kind: DaemonSet

image:
  repository: expvar-monitor
  tag: ''  # The default is the chart's appVersion.
  pullSecrets: []  # The names of Secrets.

# The agent's config. It is stored in a ConfigMap, so write a secret as ${VAR}, and set VAR in env.
# A list that you set replaces the whole list that is here.
config:
  internalStatusHost: '::'  # The probes connect to the pod's address, which may be IPv4 or IPv6.
  presetFiles:
    - /etc/expvar-presets/*/*.yml
    - /etc/expvar-presets/*/*.yaml
  # The agent may list and watch pods only where these observers look. Give each a namespace to avoid a ClusterRole.
  observers:
    - type: k8s-api
  monitors:
    - type: expvar
      discoveryRule: name == "expvar"
      configEndpointMappings:
        presets: Get(kubernetes_annotations, "expvar/presets")
        serviceName: Get(kubernetes_annotations, "expvar/service-name")
        # This line lets a pod hold its own rules in an annotation.
        # metrics: Get(kubernetes_annotations, "expvar/metrics")
  exporters:
    - type: otlp
      endpoint: http://otel-collector.monitoring:4318

# The names of ConfigMaps in the release's namespace. A key such as orders.yml becomes the preset orders.
# The pod starts even if one of them is missing.
presetConfigMaps: []

# More environment variables, as in a container. Take a secret from valueFrom.secretKeyRef.
env: []

# The names of Secrets to mount, each as the folder /etc/expvar-secrets/NAME.
secretMounts: []

daemonSet:
  resources:
    requests: {cpu: 20m, memory: 128Mi}
    limits: {memory: 256Mi}
  tolerations:
    - operator: Exists  # Pods on tainted nodes have metrics too.

statefulSet:
  shards: 3
  resources:
    requests: {cpu: 50m, memory: 192Mi}
    limits: {memory: 512Mi}
  tolerations: []
  # Each shard has a volume for its queues. Kubernetes does not let an upgrade change the volume's size or class.
  storage: 1Gi
  storageClassName: ''  # The default is the cluster's default class.
  queueMegabytes: 800  # The exporters that push share this equally.

nodeSelector: {}  # The chart always adds kubernetes.io/os: linux.
podAnnotations: {}
priorityClassName: ''

# This needs the Prometheus Operator. It adds a prometheus exporter, unless the config has one.
podMonitor:
  enabled: false
  labels: {}

# This needs the Prometheus Operator. It holds the alerts in alerts.yml.
prometheusRule:
  enabled: false
  labels: {}

# This refuses every connection to the agent, except from the peers that you list.
networkPolicy:
  enabled: false
  statusFrom: []
  metricsFrom: []
