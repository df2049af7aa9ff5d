# Grants permission to list and watch pods. If the observer has a namespace, a Role and RoleBinding there are enough.
# `npm run manifests` writes this file from deploy/helm. Edit only your own copy of it.
apiVersion: v1
kind: ServiceAccount
metadata: {name: expvar-monitor, namespace: "monitoring"}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata: {name: expvar-monitor}
rules:
  - {apiGroups: [''], resources: [pods], verbs: [list, watch]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata: {name: expvar-monitor}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: expvar-monitor}
subjects:
  - {kind: ServiceAccount, name: expvar-monitor, namespace: "monitoring"}
