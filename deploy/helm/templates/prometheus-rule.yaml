{{- if .Values.prometheusRule.enabled }}
{{- $groups := (.Files.Get "alerts.yml" | fromYaml).groups }}
{{- if not $groups }}
  {{- fail "alerts.yml in the chart holds no alerts. It is a symbolic link, so replace it with a copy of deploy/alerts.yml." }}
{{- end -}}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "expvar-monitor.name" . }}
  namespace: {{ quote .Release.Namespace }}
  labels: {{ toJson .Values.prometheusRule.labels }}
spec:
  groups: {{- toYaml $groups | nindent 4 }}
{{- end }}
