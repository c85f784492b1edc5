{{/* The key, in the Secret, of the cluster secret that services send. */}}
{{- define "spancast.clusterSecretKey" -}}
{{ (.Values.clusterSecret).key | default "cluster-secret" }}
{{- end }}

{{/*
The second secret goes only to the services that are called, so that the others restart once in a rotation. It is
optional because the last step takes it out of the Secret, and a container may restart before its pod is replaced.
*/}}
{{- define "spancast.rotationEnv" -}}
{{- with (.Values.clusterSecret).also }}
{{- $ref := dict "name" (include "spancast.secretName" $) "key" . "optional" true }}
{{- range list "media-edge" "admission" "storage-node" }}
{{ . }}: {SPANCAST_CLUSTER_SECRET_ALSO: {secretKeyRef: {{ toJson $ref }}}}
{{- end }}
{{- end }}
{{- end }}
