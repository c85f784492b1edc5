{{- /* Rules that join several values, which the schema cannot word clearly. This file renders nothing. */}}
{{- $nodes := .Values.storageNode }}
{{- range list "SPANCAST_CACHE" "SPANCAST_POLICY" }}
  {{- if hasKey $.Values.env . }}
    {{- fail (printf "%s means one thing to an edge and another to a node: set it under mediaEdge.env or storageNode.env." .) }}
  {{- end }}
{{- end }}
{{- range $key, $component := .Values }}
  {{- if kindIs "map" $component }}
    {{- $request := dig "resources" "requests" "memory" "" $component | toString }}
    {{- $limit := dig "resources" "limits" "memory" "" $component }}
    {{- if and $limit (regexMatch "^[0-9.]+[MG]i?$" $request) }}
      {{- if gt (include "spancast.mebibytes" $request | int) (include "spancast.mebibytes" $limit | int) }}
        {{- fail (printf "%s.resources.requests.memory (%s) is more than its limit (%s)." $key $request $limit) }}
      {{- end }}
    {{- end }}
  {{- end }}
{{- end }}
{{- if not .Values.external.s3.url }}
  {{- if or .Values.external.s3.endpoint .Values.external.s3.region .Values.external.s3.existingSecret }}
    {{- fail "Titles would go to storage nodes, and not to S3: set external.s3.url to s3://bucket[/prefix]." }}
  {{- end }}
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
