{{- if .Values.podMonitor.enabled }}
{{- $name := include "expvar-monitor.workload" . -}}
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ $name }}
  namespace: {{ quote .Release.Namespace }}
  labels: {{ toJson .Values.podMonitor.labels }}
spec:
  selector:
    matchLabels: {app: {{ $name }}}
  podMetricsEndpoints:
    - port: metrics
      honorLabels: true  # A series keeps the job and instance of its target, and does not get those of the agent.
{{- end }}
