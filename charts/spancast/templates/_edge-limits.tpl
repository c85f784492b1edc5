{{/*
The CPU past which the gate sends an edge no viewer. `pod` is read from the values and not from the downward API, which
gives the host's whole CPU for a pod with no limit. A request will not do: an edge may use far more than it asks for.
*/}}
{{- define "spancast.edgeCpu" -}}
{{- $edge := .Values.mediaEdge -}}
{{- $cpu := ($edge.admitUpTo).cpu | default "" | toString -}}
{{- if eq $cpu "pod" -}}
{{- $edge.resources.limits.cpu | required "mediaEdge.admitUpTo.cpu is `pod`, but the pod has no CPU limit. Set mediaEdge.resources.limits.cpu, or give a number of cores." -}}
{{- else -}}
{{- $cpu -}}
{{- end -}}
{{- end }}
