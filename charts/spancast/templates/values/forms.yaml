{{- /* Helm renders the deepest templates first, and those from Z to A, so this speaks before another trips over a bad value. */}}
{{- $faults := list }}
{{- range $path, $rule := .Files.Get "value-forms.json" | fromJson }}
  {{- $value := $.Values }}
  {{- range splitList "." $path }}
    {{- if kindIs "map" $value }}{{ $value = index $value . }}{{ else }}{{ $value = false }}{{ end }}
  {{- end }}
  {{- $isList := kindIs "slice" $value }}
  {{- range $text := ternary $value (list $value) $isList }}
    {{- if and (kindIs "string" $text) (not (regexMatch $rule.pattern $text)) }}
      {{- /* A URL may hold a password. */}}
      {{- $shown := regexMatch "@|:.*[?#]" $text | ternary "" (printf ", not %q" (trunc 80 $text)) }}
      {{- $faults = append $faults (printf "%s%s must be %s%s." (ternary "Each of " "" $isList) $path $rule.form $shown) }}
    {{- end }}
  {{- end }}
{{- end }}
{{- with $faults }}{{ fail (join "\n" .) }}{{ end }}
