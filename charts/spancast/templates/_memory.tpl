{{/* An amount of memory in MiB. The schema allows a limit these units alone. */}}
{{- define "spancast.mebibytes" -}}
{{- $bytes := get (dict "M" 1e6 "G" 1e9 "Mi" 1048576 "Gi" 1073741824) (regexFind "[MG]i?$" .) -}}
{{- divf (mulf (regexFind "^[0-9.]+" .) $bytes) 1048576 | floor | int -}}
{{- end }}

{{/* Takes a list: the root, a key of the values, and the cache's percentage of the memory that the process can spare. */}}
{{- define "spancast.cacheSize" -}}
{{- $key := index . 1 -}}
{{- $limitMiB := include "spancast.mebibytes" (get (first .).Values $key).resources.limits.memory | int -}}
{{- if lt $limitMiB 512 }}{{ fail (printf "%s.resources.limits.memory must be at least 512Mi." $key) }}{{ end -}}
{{ div (mul (sub $limitMiB 384) (last .)) 100 }}MiB
{{- end }}
