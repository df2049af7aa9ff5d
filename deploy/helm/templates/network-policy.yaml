{{- if .Values.networkPolicy.enabled }}
{{- $name := include "expvar-monitor.workload" . }}
{{- if and .Values.podMonitor.enabled (not .Values.networkPolicy.metricsFrom) }}
  {{- fail "networkPolicy.metricsFrom is empty, so Prometheus could not reach the agent. List Prometheus's pods there." }}
{{- end }}
{{- /* A rule with no peers would admit everyone, so such a rule is left out. */}}
{{- $rules := list }}
{{- range $port, $peers := dict "status" .Values.networkPolicy.statusFrom "metrics" .Values.networkPolicy.metricsFrom }}
  {{- if $peers }}{{ $rules = append $rules (dict "from" $peers "ports" (list (dict "port" $port))) }}{{ end }}
{{- end -}}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: {{ $name }}, namespace: {{ quote .Release.Namespace }}}
spec:
  podSelector:
    matchLabels: {app: {{ $name }}}
  policyTypes: [Ingress]
  ingress: {{- toYaml $rules | nindent 4 }}
{{- end }}
