{{- $gateway := printf "%s-gateway" (include "spancast.fullname" .) }}
{{- with .Values.ingress }}
{{- if .enabled }}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
{{ include "spancast.metadata" (list $ "") }}
  {{- with .annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  {{- with .className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- if .tlsSecret }}
  tls:
    - secretName: {{ quote .tlsSecret }}
      hosts: [{{ required "ingress.tlsSecret needs ingress.host." .host | quote }}]
  {{- end }}
  rules:
    - http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service: {name: {{ $gateway }}, port: {name: http}}
      {{- with .host }}
      host: {{ quote . }}
      {{- end }}
{{- end }}
{{- end }}

{{- with .Values.httpRoute }}
{{- if .enabled }}
{{- if not .parentRefs }}{{ fail "httpRoute.parentRefs must name a Gateway." }}{{ end }}
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
{{ include "spancast.metadata" (list $ "") }}
spec:
  parentRefs: {{ toJson .parentRefs }}
  {{- with .hostnames }}
  hostnames: {{ toJson . }}
  {{- end }}
  rules:
    - backendRefs:
        - {name: {{ $gateway }}, port: {{ $.Values.gateway.service.port }}}
      {{- with .timeout }}
      timeouts: {request: {{ . }}}
      {{- end }}
{{- end }}
{{- end }}
