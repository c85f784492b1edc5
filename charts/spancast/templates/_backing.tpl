{{/* Not empty if the chart runs three of it. Takes a list: the root, then "redis" or "kafka". */}}
{{- define "spancast.isReplicated" -}}
{{- $v := (first .).Values -}}
{{- $external := get $v.external (last .) -}}
{{- if and (eq (int (get $v (last .)).replicas) 3) (not $external.url) (not $external.brokers) }}yes{{ end -}}
{{- end }}

{{/* The names of three pods, separated by commas. Takes a list: the root, a component, and what follows each name. */}}
{{- define "spancast.threeHosts" -}}
{{- $set := printf "%s-%s" (include "spancast.fullname" (first .)) (index . 1) -}}
{{- range $at := until 3 }}{{ if $at }},{{ end }}{{ $set }}-{{ $at }}.{{ $set }}{{ last $ }}{{ end -}}
{{- end }}

{{/*
Redis and Kafka, as entries of spancast.components. Three pods are a StatefulSet of another name than one: they need a
headless Service, which an existing one cannot become, and Kafka's claim remembers a quorum of one.
*/}}
{{- define "spancast.backing" -}}
{{- $name := include "spancast.fullname" . -}}
{{- $v := .Values -}}
{{- $members := "gateway, rtsp-gateway, media-edge, session, admission, ingest" }}

{{- if not $v.external.redis.url }}
{{- $isReplicated := include "spancast.isReplicated" (list . "redis") }}
{{ if $isReplicated }}redis-ha{{ else }}redis{{ end }}: &redis
  values: redis
  image: {{ $v.redis.image | quote }}
  stateful: true
  ports: {redis: 6379}
  probe: redis
  serves: redis
  args:
  {{- if $isReplicated }}
    - sh
    - /etc/spancast/redis/server.sh
  {{- else }}
    - --requirepass
    - $(REDIS_PASSWORD)
  {{- end }}
    - --maxmemory
    - {{ div (mul (include "spancast.mebibytes" $v.redis.resources.limits.memory) 3) 4 }}mb
    - --maxmemory-policy
    - noeviction
    - --save
    - ""
  env: &redisEnv
    REDIS_PASSWORD: {secretKeyRef: {name: {{ include "spancast.secretName" . | quote }}, key: redis-password}}
  {{- if not $isReplicated }}
  callers: [{{ $members }}]
  {{- else }}
    POD_NAME: {fieldRef: {fieldPath: metadata.name}}
    SELF: $(POD_NAME).{{ $name }}-redis-ha
    SERVERS: {{ include "spancast.threeHosts" (list . "redis-ha" "") | replace "," " " }}
    SENTINELS: {{ include "spancast.threeHosts" (list . "sentinel" "") | replace "," " " }}
    TMPDIR: /tmp
  callers: [{{ $members }}, redis-ha, sentinel]
  headless: true
  # Time for a replica to fill before a rollout or a drain takes the next.
  settle: 15
  volumes:
    scripts: {path: /etc/spancast/redis, source: {configMap: {name: {{ $name }}-redis-ha}}}

sentinel:
  <<: *redis
  ports: {redis: 26379}
  args: [sh, /etc/spancast/redis/sentinel.sh]
  env:
    <<: *redisEnv
    SELF: $(POD_NAME).{{ $name }}-sentinel
  resources: {requests: {cpu: 20m, memory: 32Mi}, limits: {memory: 128Mi}}
  {{- end }}
{{- end }}

{{- if not $v.external.kafka.brokers }}
{{- $isReplicated := include "spancast.isReplicated" (list . "kafka") }}
{{ if $isReplicated }}kafka-ha{{ else }}kafka{{ end }}:
  values: kafka
  image: {{ $v.kafka.image | quote }}
  stateful: true
  probe: kafka
  serves: kafka
  {{- if $isReplicated }}
  ports: {kafka: 9092, controller: 9093}
  callers: [{{ $members }}, kafka-ha]
  ownPort: controller
  headless: true
  # Time for a broker to catch up before a rollout or a drain takes the next.
  settle: 30
  {{- else }}
  ports: {kafka: 9092}
  callers: [{{ $members }}]
  {{- end }}
  volumes:
    # Kafka refuses the lost+found at a volume's root.
    data: {path: /var/lib/kafka/data, subPath: kafka, claim: true}
    config: {path: /opt/kafka/config, source: {emptyDir: {}}}
    logs: {path: /opt/kafka/logs, source: {emptyDir: {}}}
  # One property set here discards all of the image's own.
  env:
    {{- if $isReplicated }}
    {{- $voters := list }}
    {{- range $at, $host := include "spancast.threeHosts" (list . "kafka-ha" ":9093") | splitList "," }}
    {{- $voters = append $voters (printf "%d@%s" $at $host) }}
    {{- end }}
    # A variable can name only those before it, and they are sorted.
    BROKER_NAME: {fieldRef: {fieldPath: metadata.name}}
    CLUSTER_ID: {{ b64enc "spancast-kafka-3" | trimSuffix "==" }}
    KAFKA_NODE_ID: {fieldRef: {fieldPath: "metadata.labels['apps.kubernetes.io/pod-index']"}}
    KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
    KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://$(BROKER_NAME).{{ $name }}-kafka-ha:9092,CONTROLLER://$(BROKER_NAME).{{ $name }}-kafka-ha:9093
    KAFKA_CONTROLLER_QUORUM_VOTERS: {{ join "," $voters }}
    KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 3
    KAFKA_DEFAULT_REPLICATION_FACTOR: 3
    {{- else }}
    CLUSTER_ID: {{ b64enc "spancast-kafka-1" | trimSuffix "==" }}
    KAFKA_NODE_ID: 1
    KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://localhost:9093
    KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://{{ $name }}-kafka:9092
    KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
    KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
    {{- end }}
    KAFKA_HEAP_OPTS: -Xmx{{ div (include "spancast.mebibytes" $v.kafka.resources.limits.memory) 2 }}m
    KAFKA_PROCESS_ROLES: broker,controller
    KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT
    KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
    KAFKA_AUTO_CREATE_TOPICS_ENABLE: false
    KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: 1
    KAFKA_LOG_DIRS: /var/lib/kafka/data
    # Only closed segments expire, and the default closes one at 1 GiB or a week.
    KAFKA_LOG_ROLL_MS: 600000
    KAFKA_LOG_CLEANER_DEDUPE_BUFFER_SIZE: 16777216
{{- end }}
{{- end }}
