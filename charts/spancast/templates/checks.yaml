{{- /* Rules that join several values, which the schema cannot word clearly. This file renders nothing. */}}
{{- $nodes := .Values.storageNode }}
{{- if not .Values.external.s3.url }}
  {{- if and (eq (int $nodes.replicas) 1) (ne (int $nodes.raid) 0) }}
    {{- fail "One storage node cannot hold parity: set storageNode.raid to 0, or add nodes." }}
  {{- end }}
  {{- $name := printf "%s-storage-node" (include "spancast.fullname" .) }}
  {{- $installed := lookup "apps/v1" "StatefulSet" .Release.Namespace $name | dig "spec" "replicas" 0 | int }}
  {{- if lt (int $nodes.replicas) $installed }}
    {{- fail (printf "An array cannot shrink: storageNode.replicas must be at least %d." $installed) }}
  {{- end }}
{{- end }}
{{- with .Values.rtspGateway }}
  {{- if and .enabled (eq .service.type "NodePort") (not .service.nodePort) (not .publicUrl) }}
    {{- fail "RTSP addresses must name their port: set rtspGateway.service.nodePort or rtspGateway.publicUrl." }}
  {{- end }}
{{- end }}
