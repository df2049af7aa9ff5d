{{- $name := include "expvar-monitor.name" . }}
{{- /* The namespaces in which the config's observers look for pods. An empty name stands for all of them. */}}
{{- $namespaces := list }}
{{- range .Values.config.observers }}
  {{- if eq .type "k8s-api" }}{{ $namespaces = append $namespaces (.namespace | default "") }}{{ end }}
{{- end }}
{{- if has "" $namespaces }}{{ $namespaces = list "" }}{{ end -}}
apiVersion: v1
kind: ServiceAccount
metadata: {name: {{ $name }}, namespace: {{ quote .Release.Namespace }}}
{{- if not $namespaces }}
automountServiceAccountToken: false
{{- end }}
{{- range uniq $namespaces }}
{{- $kind := ternary "ClusterRole" "Role" (empty .) }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}
metadata: {name: {{ $name }}{{ with . }}, namespace: {{ quote . }}{{ end }}}
rules:
  - {apiGroups: [''], resources: [pods], verbs: [list, watch]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
metadata: {name: {{ $name }}{{ with . }}, namespace: {{ quote . }}{{ end }}}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: {{ $kind }}, name: {{ $name }}}
subjects:
  - {kind: ServiceAccount, name: {{ $name }}, namespace: {{ quote $.Release.Namespace }}}
{{- end }}
