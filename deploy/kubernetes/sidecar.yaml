# Runs the agent beside one service, called orders in this example. It needs no access to the API.
apiVersion: v1
kind: ConfigMap
metadata: {name: orders-expvar-monitor}
data:
  agent.yml: |
    internalStatusHost: '::'  # The probes connect to the pod's address, which may be IPv4 or IPv6.
    hostname: ${MY_POD_NAME}
    monitors:
      - type: expvar
        host: localhost
        port: 8080
        instance: ${MY_POD_NAME}  # Without this, every replica would report as localhost:8080.
        serviceName: orders
    exporters:
      - type: otlp
        endpoint: http://otel-collector.monitoring:4318
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: orders}
spec:
  selector:
    matchLabels: {app: orders}
  template:
    metadata:
      labels: {app: orders}
    spec:
      nodeSelector: {kubernetes.io/os: linux}
      containers:
        - name: orders
          image: orders:1
      # A sidecar container stops after the service does. It has no readiness probe, because a failing one would stop the
      # service's traffic.
      initContainers:
        - name: expvar-monitor
          image: expvar-monitor:0.3.0
          restartPolicy: Always
          args: [run, -c, /etc/expvar-monitor/agent.yml]
          env:
            - name: MY_POD_NAME
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
          ports:
            - {name: status, containerPort: 8095}
          livenessProbe:
            httpGet: {path: /health, port: status}
            initialDelaySeconds: 10
            timeoutSeconds: 5
          resources:
            requests: {cpu: 5m, memory: 112Mi}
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
          configMap: {name: orders-expvar-monitor}
