# Runs three agents that divide the cluster's container ports named expvar between them. It needs rbac.yaml.
# To scale, change replicas and --shard together.
# `npm run manifests` writes this file from deploy/helm. Edit only your own copy of it.
apiVersion: v1
kind: ConfigMap
metadata: {name: expvar-monitor, namespace: "monitoring"}
data:
  agent.yml: |
    disableHostDimensions: true
    exporters:
    - endpoint: http://otel-collector.monitoring:4318
      queue:
        directory: /var/lib/expvar-monitor
        maxMegabytes: 800
      type: otlp
    internalStatusHost: '::'
    monitors:
    - configEndpointMappings:
        presets: Get(kubernetes_annotations, "expvar/presets")
        serviceName: Get(kubernetes_annotations, "expvar/service-name")
      discoveryRule: name == "expvar"
      type: expvar
    observers:
    - discoverAllPods: true
      type: k8s-api
    presetFiles:
    - /etc/expvar-presets/*/*.yml
    - /etc/expvar-presets/*/*.yaml
---
apiVersion: v1
kind: Service
metadata: {name: expvar-monitor, namespace: "monitoring"}
spec:
  clusterIP: None
  selector: {app: expvar-monitor}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: expvar-monitor, namespace: "monitoring"}
spec:
  replicas: 3
  serviceName: expvar-monitor
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: expvar-monitor}
  template:
    metadata:
      labels: {app: expvar-monitor}
    spec:
      serviceAccountName: expvar-monitor
      nodeSelector:
        kubernetes.io/os: linux
      securityContext: {fsGroup: 1000}
      containers:
        - name: expvar-monitor
          image: expvar-monitor:0.3.0
          args: [run, -c, /etc/expvar-monitor/agent.yml, --shard, auto/3]
          ports:
            - {name: status, containerPort: 8095}
          livenessProbe:
            httpGet: {path: /health, port: status}
            initialDelaySeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /health, port: status}
            timeoutSeconds: 5
          resources:
            limits:
              memory: 512Mi
            requests:
              cpu: 50m
              memory: 192Mi
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
          volumeMounts:
            - {name: expvar-monitor, mountPath: /etc/expvar-monitor, readOnly: true}
            - {name: queue, mountPath: /var/lib/expvar-monitor}
      volumes:
        - name: expvar-monitor
          configMap: {name: expvar-monitor}
  volumeClaimTemplates:
    - metadata: {name: queue}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 1Gi}
