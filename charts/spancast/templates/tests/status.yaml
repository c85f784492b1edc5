{{- /* Asks a gateway, with the admin token, how the edges and the storage are. */ -}}
apiVersion: v1
kind: Pod
{{ include "spancast.metadata" (list . "test") }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
{{ include "spancast.commandPod" (list . (list "status")) }}
