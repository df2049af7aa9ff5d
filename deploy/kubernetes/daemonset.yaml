# Runs one agent on each node, to scrape every container port there that is named expvar. It needs rbac.yaml.
# `npm run manifests` writes this file from deploy/helm. Edit only your own copy of it.
apiVersion: v1
kind: ConfigMap
metadata: {name: expvar-monitor-node, namespace: "monitoring"}
data:
  agent.yml: |
    exporters:
    - endpoint: http://otel-collector.monitoring:4318
      type: otlp
    hostname: ${MY_NODE_NAME}
    internalStatusHost: '::'
    monitors:
    - configEndpointMappings:
        presets: Get(kubernetes_annotations, "expvar/presets")
        serviceName: Get(kubernetes_annotations, "expvar/service-name")
      discoveryRule: name == "expvar"
      type: expvar
    observers:
    - type: k8s-api
    presetFiles:
    - /etc/expvar-presets/*/*.yml
    - /etc/expvar-presets/*/*.yaml
---
apiVersion: apps/v1
kind: DaemonSet
metadata: {name: expvar-monitor-node, namespace: "monitoring"}
spec:
  selector:
    matchLabels: {app: expvar-monitor-node}
  template:
    metadata:
      labels: {app: expvar-monitor-node}
    spec:
      serviceAccountName: expvar-monitor
      nodeSelector:
        kubernetes.io/os: linux
      tolerations:
        - operator: Exists
      containers:
        - name: expvar-monitor
          image: expvar-monitor:0.3.0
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
            limits:
              memory: 256Mi
            requests:
              cpu: 20m
              memory: 128Mi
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
