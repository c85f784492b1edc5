{{- range $name, $c := include "spancast.components" . | fromYaml }}
{{- $own := get $.Values $c.values }}
{{- $scales := ($own.autoscaling).enabled }}
{{- if or $scales (gt (int $own.replicas) 1) }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
{{ include "spancast.metadata" (list $ $name) }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      {{- include "spancast.selector" (list $ $name) | nindent 6 }}
{{- end }}
{{- if $scales }}
{{- if lt (int $own.autoscaling.maxReplicas) (int $own.replicas) }}
{{- fail (printf "%s.autoscaling.maxReplicas must be at least its replicas." $c.values) }}
{{- end }}
{{- $targets := include "spancast.scalingTargets" (list $ $own.autoscaling) | fromYamlArray }}
{{- $cpu := int $own.autoscaling.cpuPercent }}
{{- if not (or $targets $cpu) }}
{{- fail (printf "%s.autoscaling has nothing to scale on, since its cpuPercent is 0." $c.values) }}
{{- end }}
{{- $keda := and $targets ($.Values.keda).prometheusUrl }}
---
apiVersion: {{ if $keda }}keda.sh/v1alpha1{{ else }}autoscaling/v2{{ end }}
kind: {{ if $keda }}ScaledObject{{ else }}HorizontalPodAutoscaler{{ end }}
{{ include "spancast.metadata" (list $ $name) }}
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: {{ if $c.stateful }}StatefulSet{{ else }}Deployment{{ end }}
    name: {{ include "spancast.fullname" $ }}-{{ $name }}
{{- if $keda }}
  minReplicaCount: {{ $own.replicas }}
  maxReplicaCount: {{ $own.autoscaling.maxReplicas }}
  triggers:
    {{- with $cpu }}
    - {type: cpu, metricType: Utilization, metadata: {value: {{ quote . }}}}
    {{- end }}
    {{- range $targets }}
    - type: prometheus
      metricType: AverageValue
      metadata:
        serverAddress: {{ quote $keda }}
        query: {{ quote .query }}
        threshold: {{ quote .each }}
        {{- /* No sample must hold the count of pods, where 0 would lower it. */}}
        ignoreNullValues: "false"
      {{- with $.Values.keda.authentication }}
        authModes: bearer
      authenticationRef: {name: {{ quote . }}}
      {{- end }}
    {{- end }}
  advanced:
    horizontalPodAutoscalerConfig:
      {{- include "spancast.scalingBehavior" (and $c.stateful $targets) | nindent 6 }}
{{- else }}
  minReplicas: {{ $own.replicas }}
  maxReplicas: {{ $own.autoscaling.maxReplicas }}
  metrics:
    {{- with $cpu }}
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: {{ . }}}
    {{- end }}
    {{- range $targets }}
    - type: {{ .type }}
      {{ lower .type }}:
        metric: {{ toJson .metric }}
        target: {type: AverageValue, averageValue: {{ quote .each }}}
    {{- end }}
  {{- include "spancast.scalingBehavior" (and $c.stateful $targets) | nindent 2 }}
{{- end }}
{{- end }}
{{- end }}
