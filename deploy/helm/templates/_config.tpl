{{/* The agent's config: the value config, with defaults for what it leaves out. */}}
{{- define "expvar-monitor.config" -}}
{{- $config := deepCopy .Values.config }}
{{- $isSharded := eq .Values.kind "StatefulSet" }}

{{- /* With a host dimension, a series would change when its target moves to another shard. */}}
{{- if not (or (hasKey $config "hostname") (hasKey $config "disableHostDimensions")) }}
  {{- $config = merge $config (ternary (dict "disableHostDimensions" true) (dict "hostname" "${MY_NODE_NAME}") $isSharded) }}
{{- end }}

{{- $pushing := list }}
{{- $isPulled := false }}
{{- range $config.exporters }}
  {{- if eq .type "prometheus" }}
    {{- $isPulled = true }}
    {{- $_ := set . "host" (.host | default "::") }}
  {{- else if ne .type "console" }}
    {{- $pushing = append $pushing . }}
  {{- end }}
{{- end }}
{{- if and .Values.podMonitor.enabled (not $isPulled) }}
  {{- $_ := set $config "exporters" (append $config.exporters (dict "type" "prometheus" "host" "::")) }}
{{- end }}
{{- if $isSharded }}
  {{- range $config.observers }}
    {{- if eq .type "k8s-api" }}{{ $_ := set . "discoverAllPods" true }}{{ end }}
  {{- end }}
  {{- range $pushing }}
    {{- $share := div $.Values.statefulSet.queueMegabytes (len $pushing) }}
    {{- $_ := set . "queue" (merge (.queue | default dict) (dict "directory" "/var/lib/expvar-monitor" "maxMegabytes" $share)) }}
  {{- end }}
{{- end }}
{{- toYaml $config }}
{{- end }}

{{/* The port of the first prometheus exporter, or nothing. */}}
{{- define "expvar-monitor.metricsPort" -}}
{{- $ports := list }}
{{- range (include "expvar-monitor.config" . | fromYaml).exporters }}
  {{- if eq .type "prometheus" }}{{ $ports = append $ports (.port | default 9464) }}{{ end }}
{{- end }}
{{- with $ports }}{{ first . }}{{ end }}
{{- end }}
