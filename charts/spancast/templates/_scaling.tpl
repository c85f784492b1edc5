{{/*
What a component scales on besides CPU: the amount for `each` pod, an HPA's `type` and `metric`, and KEDA's `query`.
k8s/prometheus-adapter.yaml serves those metrics. Takes a list: the root, then the component's `autoscaling`.
*/}}
{{- define "spancast.scalingTargets" -}}
{{- $release := (first .).Release -}}
{{- $own := last . -}}
{{- $series := printf "{namespace=%q, job=%q}" $release.Namespace $release.Name -}}
{{- with $own.viewers }}
- each: {{ int64 . | quote }}
  type: Pods
  metric: {name: spancast_edge_viewers}
  query: sum(spancast_edge_viewers{{ $series }})
{{- end }}
{{- with $own.sentMiBPerSecond }}
- each: {{ mul . 1048576 | quote }}
  type: Pods
  metric: {name: spancast_edge_delivered_bytes_per_second}
  query: sum(rate(spancast_edge_delivered_bytes_total{{ $series }}[2m]))
{{- end }}
{{- with $own.pendingTitles }}
{{- /* Every worker reports the whole queue. */}}
- each: {{ int64 . | quote }}
  type: External
  metric: {name: spancast_ingest_pending_titles, selector: {matchLabels: {job: {{ quote $release.Name }}}}}
  query: max(spancast_ingest_pending_titles{{ $series }})
{{- end }}
{{- end }}

{{/* Takes whether to grow gently. */}}
{{- define "spancast.scalingBehavior" -}}
behavior:
  {{- if . }}
  {{- /* The gate moves titles off an edge that has 1.5 times the mean of viewers, and empty edges lower the mean. */}}
  scaleUp:
    stabilizationWindowSeconds: 60
    policies:
      - {type: Pods, value: 1, periodSeconds: 120}
      - {type: Percent, value: 25, periodSeconds: 120}
  {{- end }}
  {{- /* A pod that goes takes with it a cache, RTSP sessions or an unfinished encode. */}}
  scaleDown:
    stabilizationWindowSeconds: 900
    policies:
      - {type: Pods, value: 1, periodSeconds: 300}
{{- end }}
