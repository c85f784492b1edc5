{{/* What every pod's spec has. Takes a list: the root, then a component's values. */}}
{{- define "spancast.podSettings" -}}
{{- $root := first . -}}
{{- $own := last . -}}
serviceAccountName: {{ include "spancast.fullname" $root }}{{ if $own.callsKubernetes }}-warden{{ end }}
automountServiceAccountToken: {{ $own.callsKubernetes | default false }}
{{- /* A Service named kafka or spancast would set KAFKA_* or SPANCAST_* variables. */}}
enableServiceLinks: false
securityContext:
  {{- toYaml $root.Values.podSecurityContext | nindent 2 }}
{{- with $root.Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- range $key := list "nodeSelector" "tolerations" "affinity" "priorityClassName" }}
{{- with get $own $key | default (get $root.Values $key) }}
{{ dict $key . | toYaml }}
{{- end }}
{{- end }}
{{- end }}

{{- define "spancast.containerSettings" -}}
imagePullPolicy: {{ .Values.image.pullPolicy }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
{{- end }}

{{/* Takes a list: the root, a component's name, and its entry in spancast.components. */}}
{{- define "spancast.pod" -}}
{{- $root := index . 0 -}}
{{- $name := index . 1 -}}
{{- $c := index . 2 -}}
{{- $own := deepCopy (get $root.Values $c.values) -}}
{{- $selector := include "spancast.selector" (list $root $name) | fromYaml -}}
{{- $volumes := merge (dict "tmp" (fromYaml "{path: /tmp, source: {emptyDir: {}}}")) (default dict $c.volumes) -}}
{{- $args := default list $c.args -}}
{{- $layers := list $c.env -}}

{{- if not $c.image -}}
  {{- $args = concat (list "run" $name) $args -}}
  {{- $memberEnv := has $name (list "storage-node" "warden") | ternary dict (include "spancast.memberEnv" $root | fromYaml) -}}
  {{- $accessEnv := get (include "spancast.accessEnv" $root | fromYaml) $name | default dict -}}
  {{- $stoppingEnv := get (include "spancast.stoppingEnv" $root | fromYaml) $name | default dict -}}
  {{- $rotationEnv := get (include "spancast.rotationEnv" $root | fromYaml) $name | default dict -}}
  {{- $layers = list (include "spancast.serviceEnv" $root | fromYaml) $memberEnv $accessEnv $stoppingEnv $rotationEnv $c.env $root.Values.env -}}
  {{- with $root.Values.external.caSecret -}}
    {{- $_ := set $volumes "ca" (dict "path" "/etc/spancast/ca" "source" (dict "secret" (dict "secretName" .))) -}}
  {{- end -}}
{{- end -}}

{{- $env := dict -}}
{{- range append $layers $own.env }}{{ range $key, $value := . }}{{ $_ := set $env $key $value }}{{ end }}{{ end -}}

{{- /* A pod reads a Secret only when it starts, so a new value must make new pods. */ -}}
{{- $annotations := $own.podAnnotations | default $root.Values.podAnnotations | default dict | deepCopy -}}
{{- range $key, $secret := include "spancast.accessSecrets" $root | fromYaml -}}
  {{- if get $env (printf "SPANCAST_%s" $key | upper | replace "-" "_") -}}
    {{- $_ := set $annotations (printf "checksum/%s" $key) (sha256sum $secret) -}}
  {{- end -}}
{{- end -}}

{{- /* A new warden is unready until its rollout is over, and so Helm and kubectl can wait for that. */ -}}
{{- with $c.guards -}}
  {{- $guarded := get (include "spancast.components" $root | fromYaml) . -}}
  {{- $_ := set $annotations (printf "checksum/%s" .) (include "spancast.pod" (list $root . $guarded) | sha256sum) -}}
  {{- $_ := set $own "callsKubernetes" true -}}
{{- end -}}

{{- if and $c.hostDisk (not (hasKey $own.resources.limits "ephemeral-storage")) -}}
  {{- $requests := merge (default dict $own.resources.requests) (dict "ephemeral-storage" $c.hostDisk) -}}
  {{- $_ := set $own.resources "requests" $requests -}}
{{- end -}}

{{- if $own.onePerHost -}}
  {{- $affinity := $own.affinity | default $root.Values.affinity | deepCopy -}}
  {{- $required := "requiredDuringSchedulingIgnoredDuringExecution" -}}
  {{- $apart := dict "topologyKey" "kubernetes.io/hostname" "labelSelector" (dict "matchLabels" $selector) -}}
  {{- $terms := append (dig "podAntiAffinity" $required list $affinity) $apart -}}
  {{- $_ := set $own "affinity" (mergeOverwrite $affinity (dict "podAntiAffinity" (dict $required $terms))) -}}
{{- end -}}

metadata:
  labels:
    {{- toYaml $selector | nindent 4 }}
    app.kubernetes.io/version: {{ $root.Chart.AppVersion | quote }}
    {{- if $c.ports.internal }}
    spancast/metrics: "true"
    {{- end }}
  {{- with $annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  {{- include "spancast.podSettings" (list $root $own) | nindent 2 }}
  terminationGracePeriodSeconds: {{ include "spancast.graceSeconds" $env }}
  {{- if $c.guarded }}
  readinessGates: [{conditionType: spancast/caught-up}]
  {{- end }}
  topologySpreadConstraints:
    - topologyKey: kubernetes.io/hostname
      maxSkew: 1
      whenUnsatisfiable: ScheduleAnyway
      labelSelector:
        matchLabels:
          {{- toYaml $selector | nindent 10 }}
  containers:
    - name: {{ $name }}
      image: {{ $c.image | default (include "spancast.image" $root) | quote }}
      {{- include "spancast.containerSettings" $root | nindent 6 }}
      {{- with $args }}
      args: {{ toJson . }}
      {{- end }}
      env:
        {{- include "spancast.envList" $env | trim | nindent 8 }}
      ports:
        {{- range $port, $number := $c.ports }}
        - {name: {{ $port }}, containerPort: {{ $number }}}
        {{- end }}
      {{- $alive := printf "httpGet: {path: /healthz, port: %s}" $c.probe }}
      {{- $ready := printf "httpGet: {path: /readyz, port: %s}" $c.probe }}
      {{- if $c.image }}{{ $alive = printf "tcpSocket: {port: %s}" $c.probe }}{{ $ready = $alive }}{{ end }}
      startupProbe: { {{- $alive }}, periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 150}
      livenessProbe: { {{- $alive }}, periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6}
      readinessProbe: { {{- $ready }}, periodSeconds: 5, timeoutSeconds: 3, failureThreshold: 3
        {{- with $c.settle }}, successThreshold: {{ div . 5 | add1 }}{{ end }}}
      resources:
        {{- toYaml ($c.resources | default $own.resources) | nindent 8 }}
      volumeMounts:
        {{- range $volume, $_ := $volumes }}
        - {name: {{ $volume }}, mountPath: {{ .path }}{{ with .subPath }}, subPath: {{ . }}{{ end }}}
        {{- end }}
  volumes:
    {{- range $volume, $_ := $volumes }}
    {{- with .source }}
    - name: {{ $volume }}
      {{- toYaml . | nindent 6 }}
    {{- end }}
    {{- end }}
{{- end }}

{{/* The spec of a pod that runs one command against the gateways. Takes a list: the root, then the arguments. */}}
{{- define "spancast.commandPod" -}}
{{- $root := first . -}}
spec:
  {{- include "spancast.podSettings" (list $root dict) | nindent 2 }}
  restartPolicy: Never
  containers:
    - name: test
      image: {{ include "spancast.image" $root | quote }}
      {{- include "spancast.containerSettings" $root | nindent 6 }}
      args: {{ last . | toJson }}
      env:
        - name: SPANCAST_SERVER
          value: http://{{ include "spancast.fullname" $root }}-gateway:{{ $root.Values.gateway.service.port }}
        - name: SPANCAST_ADMIN_TOKEN
          valueFrom:
            secretKeyRef: {name: {{ include "spancast.secretName" $root | quote }}, key: admin-token}
      resources:
        requests: {cpu: 50m, memory: 128Mi}
        limits: {memory: 256Mi}
{{- end }}
