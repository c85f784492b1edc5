{{/* The variables of every Spancast service. */}}
{{- define "spancast.serviceEnv" -}}
SPANCAST_HOST: 0.0.0.0
SPANCAST_DRAIN: 5
SPANCAST_CLUSTER_SECRET: {secretKeyRef: {name: {{ include "spancast.secretName" . | quote }}, key: {{ include "spancast.clusterSecretKey" . | quote }}}}
SPANCAST_OTLP_ENDPOINT: {{ .Values.otlpEndpoint | quote }}
{{- if .Values.external.caSecret }}
NODE_EXTRA_CA_CERTS: /etc/spancast/ca/ca.crt
{{- end }}
{{- end }}

{{/* Where Redis, Kafka and storage are: for every service but a storage node. */}}
{{- define "spancast.memberEnv" -}}
{{- $name := include "spancast.fullname" . -}}
{{- $external := .Values.external -}}
SPANCAST_PERIOD: {{ .Values.period }}
SPANCAST_STORAGE_BANDWIDTH: {{ .Values.storageBandwidth | quote }}

{{- if $external.redis.url }}
SPANCAST_REDIS: {{ $external.redis.url | quote }}
{{- with $external.redis.existingSecret }}
SPANCAST_REDIS_PASSWORD: {secretKeyRef: {name: {{ quote . }}, key: password}}
{{- end }}
{{- with $external.redis.sentinelSecret }}
SPANCAST_REDIS_SENTINEL_PASSWORD: {secretKeyRef: {name: {{ quote . }}, key: password}}
{{- end }}
{{- else }}
{{- if include "spancast.isReplicated" (list . "redis") }}
SPANCAST_REDIS: redis+sentinel://{{ include "spancast.threeHosts" (list . "sentinel" ":26379") }}/spancast
{{- else }}
SPANCAST_REDIS: redis://{{ $name }}-redis:6379
{{- end }}
SPANCAST_REDIS_PASSWORD: {secretKeyRef: {name: {{ include "spancast.secretName" . | quote }}, key: redis-password}}
{{- end }}

{{- if $external.kafka.brokers }}
SPANCAST_KAFKA: {{ join "," $external.kafka.brokers | quote }}
SPANCAST_KAFKA_PREFIX: {{ $external.kafka.prefix | quote }}
SPANCAST_KAFKA_TLS: {{ ternary "on" "off" $external.kafka.tls | quote }}
{{- with $external.kafka.existingSecret }}
SPANCAST_KAFKA_SASL: {{ $external.kafka.sasl }}
SPANCAST_KAFKA_USERNAME: {secretKeyRef: {name: {{ quote . }}, key: username}}
SPANCAST_KAFKA_PASSWORD: {secretKeyRef: {name: {{ quote . }}, key: password}}
{{- end }}
{{- else if include "spancast.isReplicated" (list . "kafka") }}
SPANCAST_KAFKA: {{ include "spancast.threeHosts" (list . "kafka-ha" ":9092") }}
{{- else }}
SPANCAST_KAFKA: {{ $name }}-kafka:9092
{{- end }}

{{- if $external.s3.url }}
SPANCAST_STORAGE: {{ $external.s3.url | quote }}
SPANCAST_S3_ENDPOINT: {{ $external.s3.endpoint | quote }}
SPANCAST_S3_REGION: {{ $external.s3.region | quote }}
{{- with $external.s3.existingSecret }}
AWS_ACCESS_KEY_ID: {secretKeyRef: {name: {{ quote . }}, key: AWS_ACCESS_KEY_ID}}
AWS_SECRET_ACCESS_KEY: {secretKeyRef: {name: {{ quote . }}, key: AWS_SECRET_ACCESS_KEY}}
{{- end }}
{{- else }}
SPANCAST_STORAGE: {{ include "spancast.nodeUrls" (list . 0 .Values.storageNode.replicas) }}
SPANCAST_RAID: {{ .Values.storageNode.raid }}
{{- end }}
{{- end }}

{{/* Turns a map of variables into a container's list. An empty one is left out, and a map is a `valueFrom`. */}}
{{- define "spancast.envList" -}}
{{- range $name, $value := . }}
{{- if kindIs "map" $value }}
- name: {{ quote $name }}
  valueFrom: {{ toJson $value }}
{{- else if ne (toString $value) "" }}
- name: {{ quote $name }}
  value: {{ kindIs "string" $value | ternary $value (toJson $value) | quote }}
{{- end }}
{{- end }}
{{- end }}
