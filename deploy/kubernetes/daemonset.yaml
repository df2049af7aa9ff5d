# Runs one agent on each node, to scrape every container port there that is named expvar. It needs rbac.yaml.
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
