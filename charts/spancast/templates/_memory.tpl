{{/* An amount of memory or disk in MiB. The schema allows these units alone. */}}
{{- define "spancast.mebibytes" -}}
{{- $units := dict "M" 1e6 "G" 1e9 "T" 1e12 "Mi" 1048576 "Gi" 1073741824 "Ti" 1099511627776 -}}
{{- $bytes := get $units (regexFind "[MGT]i?$" .) -}}
{{- divf (mulf (regexFind "^[0-9.]+" .) $bytes) 1048576 | floor | int -}}
{{- end }}

{{/* A quantity in bytes. The API server rewrites what it is given: 1024Gi as 1Ti, and 1.2Gi as 1288490188800m. */}}
{{- define "spancast.bytes" -}}
{{- $units := dict "m" 1e-3 "" 1 "k" 1e3 "M" 1e6 "G" 1e9 "T" 1e12 "P" 1e15 "E" 1e18 -}}
{{- $power := 1 -}}
{{- range list "Ki" "Mi" "Gi" "Ti" "Pi" "Ei" }}{{ $power = mul $power 1024 }}{{ $_ := set $units . $power }}{{ end -}}
{{- mulf (regexFind "^[0-9.]+" .) (get $units (regexFind "[a-zA-Z]*$" .)) -}}
{{- end }}

{{/* The MiB that an edge's SSD takes outside the block pool: 0.05% of its size for the index, and 32 of spare buffers. */}}
{{- define "spancast.ssdMemory" -}}
{{- with include "spancast.ssdMebibytes" . | int }}{{ divf . 2000 | ceil | add 32 }}{{ else }}0{{ end -}}
{{- end }}

{{/* Takes a list: the root, a key of the values, and the cache's percentage of the memory that the process can spare. */}}
{{- define "spancast.cacheSize" -}}
{{- $key := index . 1 -}}
{{- $limitMiB := include "spancast.mebibytes" (get (first .).Values $key).resources.limits.memory | int -}}
{{- if lt $limitMiB 512 }}{{ fail (printf "%s.resources.limits.memory must be at least 512Mi." $key) }}{{ end -}}
{{- $forSsdMiB := eq $key "mediaEdge" | ternary (include "spancast.ssdMemory" (first .)) 0 | int -}}
{{- if lt (sub $limitMiB $forSsdMiB) 512 -}}
  {{- $rule := printf "mediaEdge.resources.limits.memory must be at least %dMi" (add 512 $forSsdMiB) -}}
  {{- fail (printf "%s, since an SSD of %s takes %dMi of it." $rule (first .).Values.mediaEdge.ssd.size $forSsdMiB) -}}
{{- end -}}
{{ div (mul (sub $limitMiB (add 384 $forSsdMiB)) (last .)) 100 }}MiB
{{- end }}
