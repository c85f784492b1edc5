{{/* Begins every name. At most 39 characters, since a StatefulSet's name may have 52. */}}
{{- define "spancast.fullname" -}}
{{- $name := .Release.Name | replace "." "-" -}}
{{- if not (contains .Chart.Name $name) }}{{ $name = printf "%s-%s" $name .Chart.Name }}{{ end -}}
{{- if not (regexMatch "^[a-z]" $name) }}{{ $name = printf "r%s" $name }}{{ end -}}
{{- if gt (len $name) 39 }}{{ $name = printf "%s-%s" (trunc 32 $name) (sha256sum $name | trunc 6) }}{{ end -}}
{{- $name -}}
{{- end }}

{{- define "spancast.secretName" -}}
{{ .Values.existingSecret | default (include "spancast.fullname" .) }}
{{- end }}

{{- define "spancast.image" -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}
{{- end }}

{{/* This and the next two take a list: the root, then a component's name, or "" for the whole release. */}}
{{- define "spancast.selector" -}}
app.kubernetes.io/name: {{ (first .).Chart.Name }}
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
{{- with last . }}
app.kubernetes.io/component: {{ . }}
{{- end }}
{{- end }}

{{- define "spancast.labels" -}}
{{- $root := first . -}}
{{ include "spancast.selector" . }}
app.kubernetes.io/version: {{ $root.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ $root.Release.Service }}
helm.sh/chart: {{ $root.Chart.Name }}-{{ $root.Chart.Version | replace "+" "_" }}
{{- end }}

{{/* Ends in the labels, so that a caller can add more. */}}
{{- define "spancast.metadata" -}}
metadata:
  name: {{ list (include "spancast.fullname" (first .)) (last .) | compact | join "-" }}
  namespace: {{ (first .).Release.Namespace | quote }}
  labels:
    {{- include "spancast.labels" . | nindent 4 }}
{{- end }}

{{/* Storage nodes' addresses, separated by commas. Takes a list: the root, the first one's number, and one past the last. */}}
{{- define "spancast.nodeUrls" -}}
{{- $name := printf "%s-storage-node" (include "spancast.fullname" (first .)) -}}
{{- $urls := list -}}
{{- range untilStep (index . 1 | int) (index . 2 | int) 1 -}}
  {{- $urls = append $urls (printf "http://%s-%d.%s:8090" $name . $name) -}}
{{- end -}}
{{- join "," $urls -}}
{{- end }}
