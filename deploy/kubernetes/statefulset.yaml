# Runs three agents that divide the cluster's container ports named expvar between them. It needs rbac.yaml.
# To scale, change replicas and --shard together.
apiVersion: v1
kind: ConfigMap
metadata: {name: expvar-monitor, namespace: monitoring}
data:
  agent.yml: |
    internalStatusHost: 0.0.0.0  # The probes connect to the pod's address.
    disableHostDimensions: true  # Without this, a series would change when its target moves to another shard.
    observers:
      - type: k8s-api
        discoverAllPods: true
    monitors:
      - type: expvar
        discoveryRule: name == "expvar"
    exporters:
      - type: otlp
        endpoint: http://otel-collector.monitoring:4318
        queue: {directory: /var/lib/expvar-monitor, maxMegabytes: 800}
---
apiVersion: v1
kind: Service
metadata: {name: expvar-monitor, namespace: monitoring}
spec:
  clusterIP: None
  selector: {app: expvar-monitor}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: expvar-monitor, namespace: monitoring}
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
      securityContext: {fsGroup: 1000}
      containers:
        - name: expvar-monitor
          image: expvar-monitor:0.2.0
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
            requests: {cpu: 50m, memory: 192Mi}
            limits: {memory: 512Mi}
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
