# The manifests of release 0.2.0. Every later version must upgrade these objects in place, so never edit this file.
apiVersion: v1
kind: ServiceAccount
metadata: {name: expvar-monitor, namespace: monitoring}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata: {name: expvar-monitor}
rules:
  - {apiGroups: [''], resources: [pods], verbs: [list, watch]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata: {name: expvar-monitor}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: expvar-monitor}
subjects:
  - {kind: ServiceAccount, name: expvar-monitor, namespace: monitoring}
---
apiVersion: v1
kind: ConfigMap
metadata: {name: expvar-monitor-node, namespace: monitoring}
data:
  agent.yml: |
    internalStatusHost: 0.0.0.0  # The probes connect to the pod's address.
    hostname: ${MY_NODE_NAME}
    observers:
      - type: k8s-api
    monitors:
      - type: expvar
        discoveryRule: name == "expvar"
    exporters:
      - type: otlp
        endpoint: http://otel-collector.monitoring:4318
---
apiVersion: apps/v1
kind: DaemonSet
metadata: {name: expvar-monitor-node, namespace: monitoring}
spec:
  selector:
    matchLabels: {app: expvar-monitor-node}
  template:
    metadata:
      labels: {app: expvar-monitor-node}
    spec:
      serviceAccountName: expvar-monitor
      tolerations:
        - operator: Exists  # Pods on tainted nodes have metrics too.
      containers:
        - name: expvar-monitor
          image: expvar-monitor:0.2.0
          args: [run, -c, /etc/expvar-monitor/agent.yml]
          env:
            - name: MY_NODE_NAME
              valueFrom: {fieldRef: {fieldPath: spec.nodeName}}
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
            requests: {cpu: 20m, memory: 128Mi}
            limits: {memory: 256Mi}
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
          volumeMounts:
            - {name: expvar-monitor, mountPath: /etc/expvar-monitor, readOnly: true}
      volumes:
        - name: expvar-monitor
          configMap: {name: expvar-monitor-node}
---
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
