{{- with .Values.serviceMonitor }}
{{- if .enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
{{ include "spancast.metadata" (list $ "") }}
    {{- with .labels }}{{ toYaml . | nindent 4 }}{{ end }}
spec:
  selector:
    matchLabels:
      {{- include "spancast.selector" (list $ "metrics") | nindent 6 }}
  jobLabel: app.kubernetes.io/instance
  endpoints:
    - port: metrics
      interval: {{ .interval }}
      relabelings:
        - action: replace
          sourceLabels: [__meta_kubernetes_pod_label_app_kubernetes_io_component]
          targetLabel: component
{{- end }}
{{- end }}

{{- with .Values.alerts }}
{{- if .enabled }}
{{- $release := printf "namespace=%q, job=%q" $.Release.Namespace $.Release.Name }}
{{- $rules := $.Files.Get "alerts.yaml" | replace "$release" $release | replace "$period" (toString $.Values.period) }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
{{ include "spancast.metadata" (list $ "") }}
    {{- with .labels }}{{ toYaml . | nindent 4 }}{{ end }}
spec:
  groups:
    - name: spancast
      rules:
        {{- range fromYamlArray $rules }}
        {{- $_ := set .annotations "runbook_url" (printf "%s#%s" $.Values.alerts.runbookUrl (lower .alert)) }}
        {{- list . | toYaml | nindent 8 }}
        {{- end }}
{{- end }}
{{- end }}

{{- with .Values.dashboards }}
{{- if .enabled }}
---
apiVersion: v1
kind: ConfigMap
{{ include "spancast.metadata" (list $ "dashboards") }}
    {{- with .labels }}{{ toYaml . | nindent 4 }}{{ end }}
data:
  {{- ($.Files.Glob "dashboards/*.json").AsConfig | nindent 2 }}
{{- end }}
{{- end }}
