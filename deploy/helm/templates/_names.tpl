{{/* Names and selectors must never change, because an upgrade cannot change them in place. */}}
{{- define "expvar-monitor.name" -}}
{{ .Release.Name }}{{ if not (contains .Chart.Name .Release.Name) }}-{{ .Chart.Name }}{{ end }}
{{- end }}

{{- define "expvar-monitor.workload" -}}
{{ include "expvar-monitor.name" . }}{{ if eq .Values.kind "DaemonSet" }}-node{{ end }}
{{- end }}
