{{- range $name, $c := include "spancast.components" . | fromYaml }}
{{- $own := get $.Values $c.values }}
---
apiVersion: apps/v1
kind: {{ if $c.stateful }}StatefulSet{{ else }}Deployment{{ end }}
{{ include "spancast.metadata" (list $ $name) }}
spec:
  {{- if not ($own.autoscaling).enabled }}
  replicas: {{ $own.replicas | default 1 }}
  {{- end }}
  selector:
    matchLabels:
      {{- include "spancast.selector" (list $ $name) | nindent 6 }}
  {{- if $c.stateful }}
  serviceName: {{ include "spancast.fullname" $ }}-{{ $name }}
  {{- /* A new array forms only once every node answers. Upgrades still go one pod at a time. */}}
  podManagementPolicy: Parallel
  {{- if $c.guarded }}
  {{- /* Above every ordinal, so that the controller replaces no pod: it would heed neither the array nor the budget. */}}
  updateStrategy: {type: RollingUpdate, rollingUpdate: {partition: 1024}}
  {{- end }}
  {{- else if $c.guards }}
  strategy: {type: Recreate}
  {{- /* No deadline: a rollout of a wide array takes hours. */}}
  progressDeadlineSeconds: 2147483647
  {{- else }}
  strategy:
    rollingUpdate: {maxUnavailable: 0}
  {{- end }}
  template:
    {{- include "spancast.pod" (list $ $name $c) | nindent 4 }}
  {{- $claims := $c.claims | default $own }}
  {{- if $claims.size }}
  volumeClaimTemplates:
    {{- range $volume, $_ := $c.volumes }}
    {{- if .claim }}
    - apiVersion: v1
      kind: PersistentVolumeClaim
      metadata:
        name: {{ $volume }}
      spec:
        accessModes: [ReadWriteOnce]
        {{- with $claims.storageClass }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: {storage: {{ $claims.size }}}
    {{- end }}
    {{- end }}
  {{- end }}
{{- end }}
