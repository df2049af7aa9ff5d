{{- $name := include "expvar-monitor.workload" . }}
{{- $isSharded := eq .Values.kind "StatefulSet" }}
{{- /* A StatefulSet with a longer name is accepted, but can create no pods. */}}
{{- if gt (len $name) 52 }}
  {{- fail (printf "The name %s is longer than 52 characters. Choose a shorter name for the release." $name) }}
{{- end }}
{{- $own := ternary .Values.statefulSet .Values.daemonSet $isSharded -}}
apiVersion: v1
kind: ConfigMap
metadata: {name: {{ $name }}, namespace: {{ quote .Release.Namespace }}}
data:
  agent.yml: |
    {{- include "expvar-monitor.config" . | nindent 4 }}
{{- if $isSharded }}
---
apiVersion: v1
kind: Service
metadata: {name: {{ $name }}, namespace: {{ quote .Release.Namespace }}}
spec:
  clusterIP: None
  selector: {app: {{ $name }}}
{{- end }}
---
apiVersion: apps/v1
kind: {{ .Values.kind }}
metadata: {name: {{ $name }}, namespace: {{ quote .Release.Namespace }}}
spec:
  {{- if $isSharded }}
  replicas: {{ $own.shards }}
  serviceName: {{ $name }}
  podManagementPolicy: Parallel
  {{- end }}
  selector:
    matchLabels: {app: {{ $name }}}
  template:
    metadata:
      labels: {app: {{ $name }}}
      {{- with .Values.podAnnotations }}
      annotations: {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      serviceAccountName: {{ include "expvar-monitor.name" . }}
      nodeSelector: {{- merge (dict "kubernetes.io/os" "linux") .Values.nodeSelector | toYaml | nindent 8 }}
      {{- with $own.tolerations }}
      tolerations: {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- with .Values.priorityClassName }}
      priorityClassName: {{ quote . }}
      {{- end }}
      {{- with .Values.image.pullSecrets }}
      imagePullSecrets:
        {{- range . }}
        - name: {{ quote . }}
        {{- end }}
      {{- end }}
      {{- if $isSharded }}
      securityContext: {fsGroup: 1000}
      {{- end }}
      containers:
        - name: expvar-monitor
          image: {{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}
          args: [run, -c, /etc/expvar-monitor/agent.yml{{ if $isSharded }}, --shard, auto/{{ $own.shards }}{{ end }}]
          {{- if or .Values.env (not $isSharded) }}
          env:
            {{- if not $isSharded }}
            - name: MY_NODE_NAME
              valueFrom: {fieldRef: {fieldPath: spec.nodeName}}
            {{- end }}
            {{- with .Values.env }}{{ toYaml . | nindent 12 }}{{ end }}
          {{- end }}
          ports:
            - {name: status, containerPort: {{ .Values.config.internalStatusPort | default 8095 }}}
            {{- with include "expvar-monitor.metricsPort" . }}
            - {name: metrics, containerPort: {{ . }}}
            {{- end }}
          livenessProbe:
            httpGet: {path: /health, port: status}
            initialDelaySeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /health, port: status}
            timeoutSeconds: 5
          resources: {{- toYaml $own.resources | nindent 12 }}
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
          volumeMounts:
            - {name: expvar-monitor, mountPath: /etc/expvar-monitor, readOnly: true}
            {{- if $isSharded }}
            - {name: queue, mountPath: /var/lib/expvar-monitor}
            {{- end }}
            {{- range $index, $map := .Values.presetConfigMaps }}
            - {name: presets-{{ $index }}, mountPath: /etc/expvar-presets/{{ $map }}, readOnly: true}
            {{- end }}
            {{- range $index, $secret := .Values.secretMounts }}
            - {name: secret-{{ $index }}, mountPath: /etc/expvar-secrets/{{ $secret }}, readOnly: true}
            {{- end }}
      volumes:
        - name: expvar-monitor
          configMap: {name: {{ $name }}}
        {{- /* In one projected volume, a team's key would silently replace another team's key of the same name. */}}
        {{- range $index, $map := .Values.presetConfigMaps }}
        - name: presets-{{ $index }}
          configMap: {name: {{ quote $map }}, optional: true}
        {{- end }}
        {{- range $index, $secret := .Values.secretMounts }}
        - name: secret-{{ $index }}
          secret: {secretName: {{ quote $secret }}}
        {{- end }}
  {{- if $isSharded }}
  volumeClaimTemplates:
    - metadata: {name: queue}
      spec:
        accessModes: [ReadWriteOnce]
        {{- with $own.storageClassName }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: {storage: {{ $own.storage }}}
  {{- end }}
