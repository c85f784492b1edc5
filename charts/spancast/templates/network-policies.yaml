{{- /* These limit only who may call a pod. DNS, a collector and outside Redis, Kafka or S3 stay within its reach. */}}
{{- if .Values.networkPolicy.enabled }}
{{- range $name, $c := include "spancast.components" . | fromYaml }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
{{ include "spancast.metadata" (list $ $name) }}
spec:
  podSelector:
    matchLabels:
      {{- include "spancast.selector" (list $ $name) | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    {{- if $c.serves }}
    - ports: [{port: {{ get $c.ports $c.serves }}}]
      {{- with $c.callers }}
      from:
        - podSelector:
            matchLabels:
              {{- include "spancast.selector" (list $ "") | nindent 14 }}
            matchExpressions:
              - {key: app.kubernetes.io/component, operator: In, values: {{ toJson . }}}
        {{- range $c.peers }}
        - {{ toJson . }}
        {{- end }}
      {{- end }}
    {{- end }}
    {{- with $c.ownPort }}
    - ports: [{port: {{ get $c.ports . }}}]
      from:
        - podSelector:
            matchLabels:
              {{- include "spancast.selector" (list $ $name) | nindent 14 }}
    {{- end }}
    {{- if and $c.ports.internal $.Values.networkPolicy.metricsFrom }}
    - ports: [{port: {{ $c.ports.internal }}}]
      from:
        {{- toYaml $.Values.networkPolicy.metricsFrom | nindent 8 }}
    {{- end }}
{{- end }}
{{- end }}
