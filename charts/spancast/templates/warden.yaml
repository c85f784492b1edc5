{{- /* The warden alone gets a token. It can stop storage pods and write their status, but change no pod's spec and read no Secret. */}}
{{- if not .Values.external.s3.url }}
{{- $name := include "spancast.fullname" . }}
{{- $set := printf "%s-storage-node" $name }}
{{- $pods := list }}
{{- range until (int .Values.storageNode.replicas) }}{{ $pods = append $pods (printf "%s-%d" $set .) }}{{ end }}
apiVersion: v1
kind: ServiceAccount
{{ include "spancast.metadata" (list . "warden") }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
{{ include "spancast.metadata" (list . "warden") }}
rules:
  - {apiGroups: [apps], resources: [statefulsets], verbs: [get], resourceNames: [{{ $set }}]}
  - {apiGroups: [apps], resources: [statefulsets/status], verbs: [patch], resourceNames: [{{ $set }}]}
  - {apiGroups: [""], resources: [pods], verbs: [list]}
  - {apiGroups: [""], resources: [pods], verbs: [delete], resourceNames: {{ toJson $pods }}}
  - {apiGroups: [""], resources: [pods/status], verbs: [patch], resourceNames: {{ toJson $pods }}}
  - {apiGroups: [""], resources: [pods/eviction], verbs: [create], resourceNames: {{ toJson $pods }}}
  - {apiGroups: [""], resources: [events], verbs: [create]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
{{ include "spancast.metadata" (list . "warden") }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }}-warden}
subjects:
  - {kind: ServiceAccount, name: {{ $name }}-warden, namespace: {{ .Release.Namespace | quote }}}
{{- end }}
