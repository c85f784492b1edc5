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
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
{{ include "spancast.metadata" (list $ $name) }}
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: {{ if $c.stateful }}StatefulSet{{ else }}Deployment{{ end }}
    name: {{ include "spancast.fullname" $ }}-{{ $name }}
  minReplicas: {{ $own.replicas }}
  maxReplicas: {{ $own.autoscaling.maxReplicas }}
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: {{ $own.autoscaling.cpuPercent }}}
  {{- /* A pod that goes takes with it a cache, RTSP sessions or an unfinished encode. */}}
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 900
      policies:
        - {type: Pods, value: 1, periodSeconds: 300}
{{- end }}
{{- end }}
