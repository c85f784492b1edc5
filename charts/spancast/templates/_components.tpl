{{/*
What sets each component apart. The other templates range over this.

  values    its key in the values
  image     for what is not Spancast, whose services run as `spancast run NAME`
  stateful  a StatefulSet, for pods that keep their names or claims
  guarded   its pods are ready only when the warden says so, and only the warden replaces them
  guards    for the warden, that component
  ports     by name; Prometheus scrapes `internal`
  probe     the port that is probed
  settle    seconds for which that port must answer before a pod is ready. A budget would not heed minReadySeconds
  serves    the port of its Service
  headless  its Service lists its pods, ready or not
  callers   who may reach that port; if none are named, anyone
  peers     who else may, as a network policy's `from`
  ownPort   a second port, which only its own pods may reach
  resources in place of those in its values
  volumes   each with a `path`, and a volume's `source` or else a `claim`
  claims    the `size` and `storageClass` of its claims, unless its values have them
  hostDisk  the room that it asks for on its host's disk, unless its `resources` say
*/}}
{{- define "spancast.components" -}}
{{- $name := include "spancast.fullname" . -}}
{{- $secret := include "spancast.secretName" . | quote -}}
{{- $v := .Values -}}
{{- $rtspService := $v.rtspGateway.service -}}
gateway:
  values: gateway
  ports: {http: 8080, internal: 9090}
  probe: http
  serves: http
  {{- with $v.networkPolicy.gatewayFrom }}
  callers: [test]
  peers: {{ toJson . }}
  {{- end }}
  env:
    <<: &fleet
      SPANCAST_ADMISSION: http://{{ $name }}-admission:8080
      SPANCAST_EDGES: http://{{ $name }}-media-edge:8080
    SPANCAST_METRICS_PORT: 9090
    SPANCAST_ADMIN_TOKEN: {secretKeyRef: {name: {{ $secret }}, key: admin-token}}
    SPANCAST_PUBLIC_URL: {{ $v.gateway.publicUrl | quote }}
    SPANCAST_RTSP_URL: {{ $v.rtspGateway.publicUrl | quote }}
    SPANCAST_RTSP_PORT: {{ eq $rtspService.type "NodePort" | ternary $rtspService.nodePort $rtspService.port | toJson }}
  {{- if eq (toString $v.gateway.mp4) "false" }}
    SPANCAST_MP4: "off"
  {{- end }}
    SPANCAST_SITE_NAME: {{ $v.gateway.siteName | default "" | quote }}
  {{- with ($v.gateway.siteLogo).configMap }}
    SPANCAST_SITE_LOGO: /etc/spancast/logo/{{ $v.gateway.siteLogo.key | default "logo" }}
  volumes:
    logo: {path: /etc/spancast/logo, source: {configMap: {name: {{ quote . }}}}}
  {{- end }}

{{- if $v.rtspGateway.enabled }}
rtsp-gateway:
  values: rtspGateway
  ports: {rtsp: 8554, internal: 8080}
  probe: internal
  serves: rtsp
  env:
    <<: *fleet
    # RTP over UDP does not pass through a Service.
    SPANCAST_RTSP_UDP: "off"
{{- end }}

media-edge:
  values: mediaEdge
  stateful: true
  ports: {internal: 8080}
  probe: internal
  serves: internal
  headless: true
  callers: [gateway, rtsp-gateway]
  env:
    SPANCAST_EDGE_ID: {fieldRef: {fieldPath: metadata.name}}
    SPANCAST_CACHE: {{ include "spancast.cacheSize" (list . "mediaEdge" 80) }}
    SPANCAST_POLICY: {{ $v.mediaEdge.policy }}
    SPANCAST_EDGE_CPU: {{ include "spancast.edgeCpu" . | quote }}
    SPANCAST_EDGE_NETWORK: {{ ($v.mediaEdge.admitUpTo).network | default "" | quote }}
  {{- if ($v.mediaEdge.ssd).size }}
    SPANCAST_SSD_CACHE: {{ include "spancast.ssdCacheSize" . }}
    SPANCAST_SSD_DIR: /ssd
    SPANCAST_SSD_WRITES: {{ $v.mediaEdge.ssd.writes | default "" | quote }}
  {{- if eq ($v.mediaEdge.ssd.volume | default "claim") "kept" }}
  volumes:
    ssd: {path: /ssd, claim: true}
  claims: {{ toJson $v.mediaEdge.ssd }}
  {{- else }}
  {{- $source := include "spancast.ssdSource" . | fromYaml }}
  volumes:
    ssd: {path: /ssd, source: {{ toJson $source }}}
  {{- /* The scheduler does not count a sizeLimit, and would put two edges where there is room for one. */}}
  hostDisk: {{ ($source.emptyDir).sizeLimit | toJson }}
  {{- end }}
  {{- end }}

session:
  values: session
  ports: {internal: 8080}
  probe: internal

admission:
  values: admission
  ports: {internal: 8080}
  probe: internal
  serves: internal
  callers: [gateway, rtsp-gateway]

ingest:
  values: ingest
  ports: {internal: 8080}
  probe: internal
  env:
    SPANCAST_DATA: /scratch
    SPANCAST_LADDER: {{ $v.ingest.ladder | quote }}
    {{- with $v.ingest.keep }}
    SPANCAST_KEEP: {{ . }}
    {{- end }}
    {{- with $v.ingest.jobs }}
    SPANCAST_IMPORT_JOBS: {{ int64 . | quote }}
    {{- end }}
    {{- with $v.ingest.preset }}
    SPANCAST_PRESET: {{ . }}
    {{- end }}
    {{- with $v.ingest.encoder }}
    SPANCAST_ENCODER: {{ . | quote }}
    {{- end }}
    {{- with $v.ingest.visibility }}
    SPANCAST_VISIBILITY: {{ . }}
    {{- end }}
    {{- with $v.ingest.whisper }}
    SPANCAST_WHISPER: {{ quote . }}
    {{- end }}
    {{- with $v.ingest.overwritten }}
    SPANCAST_OVERWRITTEN: {{ . }}
    {{- end }}
    {{- if and (not $v.external.s3.url) (hasKey $v.storageNode "rebuildAfter") }}
    SPANCAST_REBUILD_AFTER: {{ int64 $v.storageNode.rebuildAfter | quote }}
    {{- end }}
  volumes:
    scratch: {path: /scratch, source: {emptyDir: {sizeLimit: {{ $v.ingest.scratchSize }}}}}
  {{- with $v.ingest.whisperClaim }}
    whisper: {path: /scratch/whisper, source: {persistentVolumeClaim: {claimName: {{ quote . }}}}}
  {{- end }}
  {{- with $v.ingest.importClaim }}
    import: {path: /import, source: {persistentVolumeClaim: {claimName: {{ quote . }}, readOnly: true}}}
  args: [/import]
  {{- end }}

{{- if not $v.external.s3.url }}
storage-node:
  values: storageNode
  stateful: true
  guarded: true
  ports: {internal: 8090}
  probe: internal
  serves: internal
  headless: true
  callers: [gateway, rtsp-gateway, media-edge, admission, ingest, warden]
  volumes:
    {{- $disks := list }}
    {{- range until (int $v.storageNode.disks) }}
    {{- $disks = append $disks (printf "/disks/%d/spancast" .) }}
    disk-{{ . }}: {path: /disks/{{ . }}, claim: true}
    {{- end }}
  env:
    SPANCAST_DISK: {{ join "," $disks }}
    SPANCAST_CACHE: {{ include "spancast.cacheSize" (list . "storageNode" 50) }}
    SPANCAST_POLICY: {{ $v.storageNode.policy }}
    {{- if eq ($v.storageNode.failureDomain | default "pod") "host" }}
    SPANCAST_FAILURE_DOMAIN: {fieldRef: {fieldPath: spec.nodeName}}
    {{- end }}

{{- /* Values that are reused from release 0.1 have no `warden`. */}}
{{- $warden := fromYaml "{settle: 30, resources: {requests: {cpu: 10m, memory: 128Mi}, limits: {memory: 512Mi}}}" }}
{{- $_ := set $v "warden" (mergeOverwrite $warden (default dict $v.warden)) }}
warden:
  values: warden
  guards: storage-node
  ports: {internal: 8080}
  probe: internal
  env:
    SPANCAST_DRAIN: 0
    SPANCAST_STATEFUL_SET: {{ $name }}-storage-node
    SPANCAST_NODES: {{ include "spancast.nodeUrls" (list . 0 $v.storageNode.replicas) }}
    SPANCAST_RAID: {{ $v.storageNode.raid }}
    SPANCAST_SETTLE: {{ $v.warden.settle }}
    SPANCAST_SERVICE_ACCOUNT_DIR: /var/run/secrets/kubernetes.io/serviceaccount
{{- end }}

{{ include "spancast.backing" . }}
{{- end }}
