{{- /*
Kubernetes lets no upgrade change a StatefulSet's claims, and Helm would find that out with half of the release applied.
This file renders nothing.
*/}}
{{- $refusals := list }}
{{- $kubectl := printf "kubectl --namespace %s" .Release.Namespace }}
{{- range $name, $c := include "spancast.components" . | fromYaml }}
  {{- $set := printf "%s-%s" (include "spancast.fullname" $) $name }}
  {{- $installed := dict }}
  {{- if $c.stateful }}{{ $installed = lookup "apps/v1" "StatefulSet" $.Release.Namespace $set }}{{ end }}
  {{- if $installed }}
    {{- $claims := $c.claims | default (get $.Values $c.values) }}
    {{- $key := eq $name "media-edge" | ternary "mediaEdge.ssd" $c.values }}
    {{- $had := $installed.spec.volumeClaimTemplates | default list }}
    {{- $wanted := list }}
    {{- range $volume, $_ := $c.volumes }}{{ if .claim }}{{ $wanted = append $wanted $volume }}{{ end }}{{ end }}
    {{- $changes := list }}
    {{- $before := list }}
    {{- $after := list }}

    {{- if and $had $wanted }}
      {{- $spec := (first $had).spec }}
      {{- $size := $spec.resources.requests.storage }}
      {{- $growth := subf (include "spancast.bytes" $claims.size) (include "spancast.bytes" $size) }}
      {{- if or (ge $growth 1.0) (le $growth -1.0) }}
        {{- $changes = append $changes (printf "%s.size from %s to %s" $key $size $claims.size) }}
      {{- end }}
      {{- if ge $growth 1.0 }}
        {{- $selector := printf "app.kubernetes.io/instance=%s,app.kubernetes.io/component=%s" $.Release.Name $name }}
        {{- $patch := printf `{"spec":{"resources":{"requests":{"storage":%q}}}}` $claims.size }}
        {{- $command := printf "%s get pvc --selector %s --output name | xargs %s patch --patch '%s'" $kubectl $selector $kubectl $patch }}
        {{- $before = append $before (printf "To enlarge the claims that exist, if their class allows it:\n     %s" $command) }}
      {{- end }}
      {{- $classes := list (get $spec "storageClassName") ($claims.storageClass | default "") }}
      {{- if ne (first $classes) (last $classes) }}
        {{- $changes = append $changes (printf "%s.storageClass from %q to %q" $key (first $classes) (last $classes)) }}
      {{- end }}
    {{- end }}

    {{- if ne (len $had) (len $wanted) }}
      {{- if ne $name "storage-node" }}
        {{- $changes = append $changes (printf "%s so that its pods %s a claim" $key (empty $had | ternary "gain" "lose")) }}
        {{- if not $had }}
          {{- $step := "Kubernetes cannot add it to a running pod, so delete each pod in turn, from 0 up, once the last is ready:" }}
          {{- $after = append $after (printf "%s\n     %s delete pod %s-0" $step $kubectl $set) }}
        {{- end }}
      {{- else if lt (len $wanted) (len $had) }}
        {{- $why := "each disk holds a share of the library. Keep it, or move the library to a new release with `spancast migrate`" }}
        {{- fail (printf "storageNode.disks cannot fall from %d to %d: %s. Nothing has been changed." (len $had) (len $wanted) $why) }}
      {{- else }}
        {{- $changes = append $changes (printf "storageNode.disks from %d to %d" (len $had) (len $wanted)) }}
      {{- end }}
    {{- end }}

    {{- if $changes }}
      {{- $orphan := printf "Delete the StatefulSet alone. Its pods go on running, and its claims stay:\n     %s delete statefulset %s --cascade=orphan" $kubectl $set }}
      {{- $lines := list (printf "Kubernetes cannot change %s in place. Put that back, or take these steps." (join ", or " $changes)) }}
      {{- range $at, $step := concat $before (list $orphan "Run this upgrade again. The new values apply to claims that are made from then on.") $after }}
        {{- $lines = append $lines (printf "  %d. %s" (add1 $at) $step) }}
      {{- end }}
      {{- $refusals = append $refusals (join "\n" $lines) }}
    {{- end }}
  {{- end }}
{{- end }}
{{- with $refusals }}{{ fail (printf "Nothing has been changed.\n%s" (join "\n" .)) }}{{ end }}
