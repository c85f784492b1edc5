{{- /* Only the array knows which nodes are retired. An upgrade that would remove some asks it first, and fails if one is not. */}}
{{- $name := include "spancast.fullname" . }}
{{- $installed := lookup "apps/v1" "StatefulSet" .Release.Namespace (printf "%s-storage-node" $name) | dig "spec" "replicas" 0 | int }}
{{- if and (not .Values.external.s3.url) (lt (int .Values.storageNode.replicas) $installed) }}
{{- $leaving := include "spancast.nodeUrls" (list . .Values.storageNode.replicas $installed) | splitList "," }}
apiVersion: v1
kind: Pod
metadata:
  {{- /* Helm's error gives only the name. */}}
  name: {{ $name }}-nodes-must-be-retired
  namespace: {{ .Release.Namespace | quote }}
  {{- /* The installed network policy lets this component reach the gateways. */}}
  labels:
    {{- include "spancast.labels" (list . "test") | nindent 4 }}
  annotations:
    helm.sh/hook: pre-upgrade
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
{{ include "spancast.commandPod" (list . (concat (list "retire" "--check") $leaving)) }}
{{- end }}
