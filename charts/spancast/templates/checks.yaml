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
{{- range $key, $rate := dict "storageBandwidth" .Values.storageBandwidth "mediaEdge.admitUpTo.network" (.Values.mediaEdge.admitUpTo).network }}
  {{- if regexMatch "^[0.]+[A-Za-z]" ($rate | default "") }}
    {{- fail (printf "%s (%s) must be above zero, or empty for no limit." $key $rate) }}
  {{- end }}
{{- end }}
{{- $ssd := .Values.mediaEdge.ssd | default dict }}
{{- if $ssd.size }}
  {{- $sizeMiB := include "spancast.ssdMebibytes" . | int }}
  {{- if or (lt $sizeMiB 1024) (gt $sizeMiB 16777216) }}
    {{- fail (printf "mediaEdge.ssd.size (%s) must be from 1Gi to 16Ti, or empty for no SSD." $ssd.size) }}
  {{- end }}
  {{- if regexMatch "^[0.]+[A-Z]" ($ssd.writes | default "") }}
    {{- fail (printf "mediaEdge.ssd.writes (%s) must be above zero, or empty for no cap." $ssd.writes) }}
  {{- end }}
  {{- if and $ssd.storageClass (eq ($ssd.volume | default "claim") "local") }}
    {{- fail "A local volume has no storage class: set mediaEdge.ssd.volume to claim, or leave out mediaEdge.ssd.storageClass." }}
  {{- end }}
{{- else }}
  {{- range list "writes" "storageClass" }}
    {{- if get $ssd . }}
      {{- fail (printf "mediaEdge.ssd.%s needs a size for the SSD: set mediaEdge.ssd.size, such as 500Gi." .) }}
    {{- end }}
  {{- end }}
  {{- range list "SPANCAST_SSD_CACHE" "SPANCAST_SSD_DIR" "SPANCAST_SSD_WRITES" }}
    {{- if or (get $.Values.env .) (get ($.Values.mediaEdge.env | default dict) .) }}
      {{- fail (printf "%s needs a volume for the SSD: set mediaEdge.ssd.size, such as 500Gi." .) }}
    {{- end }}
  {{- end }}
{{- end }}
{{- if not .Values.external.s3.url }}
  {{- if or .Values.external.s3.endpoint .Values.external.s3.region .Values.external.s3.existingSecret }}
    {{- fail "Titles would go to storage nodes, and not to S3: set external.s3.url to s3://bucket[/prefix]." }}
  {{- end }}
  {{- $raid := toString $nodes.raid }}
  {{- $needed := get (dict "0" 1 "4" 2 "5" 2 "6" 4) $raid | default 0 }}
  {{- if contains "+" $raid }}{{ range splitList "+" $raid }}{{ $needed = add $needed (atoi .) }}{{ end }}{{ end }}
  {{- if and (eq (int $nodes.replicas) 1) (ne $raid "0") }}
    {{- fail "One storage node cannot hold parity: set storageNode.raid to 0, or add nodes." }}
  {{- end }}
  {{- if lt (int $nodes.replicas) (int $needed) }}
    {{- fail (printf "RAID %s needs %d storage nodes: raise storageNode.replicas from %d, or choose another storageNode.raid." $raid $needed (int $nodes.replicas)) }}
  {{- end }}
  {{- /* Linux starts no process with a variable of 128 KiB. */}}
  {{- if gt (include "spancast.nodeUrls" (list . 0 $nodes.replicas) | len) 131000 }}
    {{- fail (printf "The addresses of %d storage nodes are too long for one variable: give the release a shorter name." (int $nodes.replicas)) }}
  {{- end }}
{{- end }}
{{- with .Values.rtspGateway }}
  {{- if and .enabled (eq .service.type "NodePort") (not .service.nodePort) (not .publicUrl) }}
    {{- fail "RTSP addresses must name their port: set rtspGateway.service.nodePort or rtspGateway.publicUrl." }}
  {{- end }}
{{- end }}
