# docs/guides/kubernetes.md says how to choose these. values.schema.json refuses any that it does not know.

image:
  repository: spancast
  tag: '' # The chart's appVersion
  pullPolicy: IfNotPresent
  pullSecrets: [] # Names of Secrets

# A Secret with the keys admin-token, cluster-secret and, for the bundled Redis, redis-password. If empty, the chart
# makes one, and keeps its values through upgrades.
existingSecret: ''
# Keys of that Secret: the cluster secret that is sent, and one that is also accepted while it is rotated.
clusterSecret: { key: cluster-secret, also: '' }

# Seconds between cache plans.
period: 10
# The most that all edges together read from storage, such as 400MiB/s. If empty, it is estimated.
storageBandwidth: ''
# An OTLP/HTTP collector, such as http://collector.monitoring:4318.
otlpEndpoint: ''

# JWTs that a portal signs for its viewers. Give a secret for HS256, a JWKS, or both.
viewerTokens:
  secret: '' # At least 32 bytes. The chart puts it in a Secret
  existingSecret: '' # Or one of yours, with the key viewer-token-secret
  jwks: '' # A URL
  issuer: '' # If set, a token must name these
  audience: ''

signIn:
  # true closes the site to strangers, and false opens it. If empty, it stays as it was: open at first.
  required: ''
  adminGroups: []
  oidc:
    issuer: ''
    clientId: ''
    clientSecret: '' # The chart puts it in a Secret
    existingSecret: '' # Or one of yours, with the key oidc-client-secret
    scopes: [] # If empty, profile, email and groups, where the provider has them
    userClaim: '' # If empty, sub
    groupsClaim: '' # If empty, groups
  # Headers in which a proxy of trustedProxies says who has signed in. Set networkPolicy.gatewayFrom too.
  proxy: { userHeader: '', groupsHeader: '', groupsSeparator: '' } # If empty, a comma

# Addresses and CIDR ranges whose X-Forwarded-For is believed, such as those of the ingress controller's pods.
trustedProxies: []
# For each gateway's pod: a number, or off. If empty, the flag's default, which lets a campus or an ingress through.
perAddress:
  sessions: '' # New ones in a minute
  connections: ''
  failedSignIns: '' # In a minute

viewings:
  days: '' # 0 records none. If empty, it stays as it was: 400 at first
audit:
  days: '' # If empty, it stays as it was: 365 at first
webhooks:
  privateAddresses: false # true lets them reach any Service in the cluster, and all else on its network

# More variables for every Spancast service. Each is text, or a `valueFrom` such as {secretKeyRef: {name: a, key: b}}.
env: {}

# These apply to every pod. Each service below takes the first five too, in place of these, and an `env` of its own.
podAnnotations: {}
nodeSelector: {}
tolerations: []
affinity: {}
priorityClassName: ''
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 1000
  runAsGroup: 1000
  fsGroup: 1000
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: { type: RuntimeDefault }
serviceAccount:
  annotations: {} # Such as the role that may use an S3 bucket

# With a URL, what scales on viewers, bytes or the queue gets a KEDA ScaledObject in place of an HPA.
keda:
  prometheusUrl: ''
  authentication: '' # A TriggerAuthentication with a bearerToken, if Prometheus wants one

gateway:
  replicas: 2
  autoscaling: { enabled: false, maxReplicas: 10, cpuPercent: 70 } # From `replicas` up
  finishSeconds: 300 # How long a pod that stops may take over downloads and uploads under way
  # Where viewers reach the site. If empty, each request's Host and X-Forwarded-* headers say.
  publicUrl: ''
  mp4: true # Offer each title as a plain MP4, for downloads and old players
  siteName: '' # In the site's header and each page's title
  siteLogo: { configMap: '', key: logo } # A PNG, JPEG, WebP or SVG in a ConfigMap of yours, read when a pod starts
  service: { type: ClusterIP, port: 80, annotations: {} } # And nodePort, externalTrafficPolicy
  resources:
    requests: { cpu: 250m, memory: 256Mi }
    limits: { memory: 1Gi }

rtspGateway:
  enabled: true
  replicas: 1
  autoscaling: { enabled: false, maxReplicas: 10, cpuPercent: 70 }
  drainSeconds: 3600 # How long a pod that stops plays on for its viewers. A host's drain waits as long
  # Where viewers reach RTSP, such as rtsp://rtsp.example.com:8554. If empty, at the site's host and this Service's port.
  publicUrl: ''
  service: { type: ClusterIP, port: 8554, annotations: {} } # From outside: LoadBalancer, or NodePort with nodePort
  resources:
    requests: { cpu: 100m, memory: 256Mi }
    limits: { memory: 1Gi }

mediaEdge:
  replicas: 2
  # The last three are targets for each pod, and 0 is none. All but CPU need KEDA or a metrics adapter.
  autoscaling: { enabled: false, maxReplicas: 8, cpuPercent: 70, viewers: 0, sentMiBPerSecond: 0 }
  finishSeconds: 30 # For reads under way. A gateway takes the rest of a longer one from another edge
  policy: sgc-ahic
  # Each edge's limits: admission sends it no viewer past nine tenths of either. If empty, that one is not guarded.
  admitUpTo:
    cpu: '' # In cores, such as 1 or 500m, or `pod` for resources.limits.cpu
    network: '' # Such as 1GB/s
  # A second tier of cache, on a volume of each edge's own.
  ssd:
    # Of the volume, from 1Gi to 16Ti; the cache is 92% of it. If empty, there is none. It takes 32Mi of the memory
    # limit, and 0.05% of this size: 288Mi in all for 500Gi.
    size: ''
    # The most that each edge writes to it on average, such as 10MiB/s. If empty, there is no cap.
    writes: ''
    # claim: a PersistentVolumeClaim that goes with its pod. kept: one that outlives it, and so stays warm, but that a
    # plain upgrade cannot add or change. Either may be of a local PersistentVolume. local: an emptyDir on the host's disk.
    volume: claim
    storageClass: '' # Of a claim. If empty, the cluster's default
  resources:
    requests: { cpu: 250m, memory: 1Gi }
    limits: { memory: 1Gi } # The cache is 80% of what lies above 384Mi and the SSD's share

session:
  replicas: 1
  resources:
    requests: { cpu: 50m, memory: 192Mi }
    limits: { memory: 512Mi }

admission:
  replicas: 1
  resources:
    requests: { cpu: 50m, memory: 192Mi }
    limits: { memory: 512Mi }

ingest:
  replicas: 1
  autoscaling: { enabled: false, maxReplicas: 4, cpuPercent: 70, pendingTitles: 0 }
  ladder: auto
  # A source's HEVC, AV1, VP9, Dolby or surround AAC: beside H.264 and stereo, only (in their place), or none.
  keep: beside
  jobs: 2 # Titles that a pod imports at once
  preset: veryfast # x264's, from superfast to veryslow
  # Or auto, nvenc, qsv or vaapi. These need a GPU under `resources`, and an image with its drivers.
  encoder: x264
  # Room on the host for two copies of each upload that is being worked on.
  scratchSize: 100Gi
  # A PersistentVolumeClaim of videos to import and watch. It is mounted read-only, and on several hosts in a rollout.
  importClaim: ''
  # public, unlisted or private, for all that sets none of its own. If empty, it stays as it was: public at first.
  visibility: ''
  overwritten: add # Or replace: a watched file that becomes another video then keeps its title
  # A Whisper model that makes subtitles for titles with none: a name such as Xenova/whisper-small, or a folder.
  whisper: ''
  # A PersistentVolumeClaim that keeps its runtime and model, at /scratch/whisper. Without one each new pod fetches them.
  whisperClaim: ''
  resources:
    requests: { cpu: 500m, memory: 512Mi }
    # FFmpeg's threads are fitted to this. Three 4K HDR films at once need about 5Gi of it.
    limits: { memory: 6Gi }

# Not installed if external.s3.url is set.
storageNode:
  replicas: 4 # To lower it, first `spancast retire` the nodes with the highest numbers
  raid: 5 # 0, 4, 5, 6, or K+M such as 4+2
  # What is taken to fail as one: each pod, or each host with all its pods. Use host only with disks that stay on their
  # hosts, and with as many hosts as the level needs.
  failureDomain: pod
  rebuildAfter: 3600 # Seconds that a node may be dead before it is rebuilt onto the others; 0 for never
  # If true, two nodes never share a host, so that the array outlives any one. If false, that is only preferred.
  onePerHost: false
  # After the install, changing one of these three takes steps by hand. An upgrade that tries says which.
  disks: 1 # Claims for each node
  size: 20Gi # Of each claim
  storageClass: ''
  policy: inte
  resources:
    requests: { cpu: 100m, memory: 384Mi }
    limits: { memory: 768Mi } # The cache is 50% of what lies above 384Mi

# Lets a rollout or a drain take a storage node only when the array can spare it. Not installed with S3.
warden:
  settle: 30 # Seconds that a node must have been caught up before another may go
  resources:
    requests: { cpu: 10m, memory: 128Mi }
    limits: { memory: 512Mi }

# Keeps nothing on disk. Not installed if external.redis.url is set.
redis:
  replicas: 1 # Or 3, with three Sentinels
  onePerHost: false
  image: redis:7.4-alpine
  resources:
    requests: { cpu: 50m, memory: 64Mi }
    limits: { memory: 512Mi }

# Not installed if external.kafka.brokers is set.
kafka:
  replicas: 1 # Or 3, on Kubernetes 1.28 or later
  onePerHost: false
  image: apache/kafka:4.3.1
  size: 8Gi
  storageClass: ''
  resources:
    requests: { cpu: 100m, memory: 768Mi }
    limits: { memory: 1Gi } # The heap is half of it

external:
  redis:
    url: '' # redis://[user@]host:port[/db] or redis+sentinel://[user@]host:port,…/name[/db]; rediss for TLS
    existingSecret: '' # With the key password
    sentinelSecret: '' # The same, if the Sentinels' password is another
  kafka:
    brokers: [] # Each host:port
    prefix: spancast
    tls: false
    sasl: plain
    existingSecret: '' # With the keys username and password; turns SASL on
  s3:
    url: '' # s3://bucket[/prefix]
    endpoint: ''
    region: ''
    existingSecret: '' # With the keys AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY; if empty, the pod's role
  # A Secret whose key ca.crt holds private authorities that signed any of the three.
  caSecret: ''

ingress:
  enabled: false
  className: ''
  host: ''
  tlsSecret: ''
  annotations: {}

httpRoute:
  enabled: false
  parentRefs: []
  hostnames: []
  # The usual 15 to 60 s would cut an upload that is sent in one request. If empty, the Gateway's own.
  timeout: 1h

networkPolicy:
  enabled: true
  # Who may reach the gateway's HTTP port, as a policy's `from`. If empty, anyone.
  gatewayFrom: []
  # Who may scrape metrics.
  metricsFrom:
    - namespaceSelector: {}
      podSelector:
        matchExpressions:
          - { key: app.kubernetes.io/name, operator: In, values: [prometheus, prometheus-agent] }

# These two need the Prometheus operator. `labels` are those by which your Prometheus selects them.
serviceMonitor:
  enabled: false
  interval: 15s
  labels: {}
alerts:
  enabled: false
  labels: {}
  # Where your people can read docs/guides/alerts.md.
  runbookUrl: docs/guides/alerts.md

# A ConfigMap, with the label that Grafana's sidecar looks for.
dashboards:
  enabled: true
  labels: { grafana_dashboard: '1' }
