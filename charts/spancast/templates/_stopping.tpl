{{/* How long each component waits for its viewers as it stops. An installed release may lack the values. */}}
{{- define "spancast.stoppingEnv" -}}
gateway: {SPANCAST_FINISH: {{ dig "finishSeconds" 300 .Values.gateway | int64 }}}
media-edge: {SPANCAST_FINISH: {{ dig "finishSeconds" 30 .Values.mediaEdge | int64 }}}
rtsp-gateway: {SPANCAST_RTSP_DRAIN: {{ dig "drainSeconds" 3600 .Values.rtspGateway | int64 }}}
{{- end }}

{{/* Takes a pod's variables. A service exits within 10 s of the waits that they set; 5 s more are spare. */}}
{{- define "spancast.graceSeconds" -}}
{{- $seconds := 15 -}}
{{- range $name, $default := dict "SPANCAST_DRAIN" 5 "SPANCAST_FINISH" 10 "SPANCAST_RTSP_DRAIN" 0 -}}
  {{- $value := get $ $name -}}
  {{- $seconds = addf $seconds (eq (toString $value) "" | ternary $default $value) -}}
{{- end -}}
{{- ceil $seconds | int64 -}}
{{- end }}
