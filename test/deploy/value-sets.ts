import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { CHART } from '../../tools/deploy/helm.ts';

export const VALUE_SETS = {
  defaults: {},
  production: parse(readFileSync(join(CHART, 'values-production.yaml'), 'utf8')),
  external: {
    existingSecret: 'mine',
    external: {
      redis: { url: 'rediss://video@redis.example:6380/2', existingSecret: 'redis' },
      kafka: { brokers: ['a.example:9093', 'b.example:9093'], tls: true, existingSecret: 'kafka' },
      s3: { url: 's3://films/library', endpoint: 'https://s3.example', existingSecret: 's3' },
      caSecret: 'authority',
    },
    httpRoute: { enabled: true, parentRefs: [{ name: 'public' }], hostnames: ['video.example'] },
    serviceAccount: { annotations: { role: 'films' } },
  },
  smallest: {
    gateway: { replicas: 1 },
    rtspGateway: { enabled: false },
    mediaEdge: { replicas: 1 },
    storageNode: { replicas: 1, raid: 0 },
    networkPolicy: { enabled: false },
    dashboards: { enabled: false },
  },
  ssdClaim: {
    mediaEdge: {
      ssd: { size: '1Ti', writes: '10MiB/s', storageClass: 'local-nvme' },
      resources: { limits: { memory: '4Gi' } },
    },
  },
  ssdKept: { mediaEdge: { ssd: { size: '100Gi', volume: 'kept', storageClass: 'local-nvme' } } },
  ssdLocal: { mediaEdge: { ssd: { size: '100G', volume: 'local' } } },
  access: {
    viewerTokens: {
      secret: 'a secret of the portal: "long" & odd #1',
      jwks: 'https://portal.example/jwks.json',
      issuer: 'https://portal.example',
      audience: 'video',
    },
    signIn: {
      required: true,
      adminGroups: ['video admins', 'it: #ops'],
      oidc: {
        issuer: 'https://id.example/realms/campus/',
        clientId: '0123',
        clientSecret: 'a secret of the client',
        scopes: ['profile', 'roles'],
        userClaim: 'email',
        groupsClaim: 'realm_access.roles',
      },
      proxy: { userHeader: 'x-user', groupsHeader: 'x-groups', groupsSeparator: '|' },
    },
    trustedProxies: ['10.42.0.0/16', 'fd00::/8'],
    perAddress: { sessions: 1_000_000, connections: false, failedSignIns: 20 },
    viewings: { days: 0 },
    audit: { days: 30 },
    webhooks: { privateAddresses: true },
    rtspGateway: { service: { type: 'LoadBalancer', externalTrafficPolicy: 'Local' } },
    networkPolicy: { gatewayFrom: [{ namespaceSelector: {}, podSelector: { matchLabels: { app: 'proxy' } } }] },
  },
  tuned: {
    image: { repository: 'registry.example:5000/video/spancast', tag: '1.0', pullSecrets: ['pull'] },
    env: { SPANCAST_TRACE_SAMPLE: 0.5, SPANCAST_SCRUB_INTERVAL: 2_592_000, NOTE: 'a: "b" #c' },
    nodeSelector: { pool: 'video' },
    tolerations: [{ key: 'video', operator: 'Exists' }],
    podAnnotations: { team: 'video' },
    ingress: { enabled: true, className: 'public', host: '*.example', tlsSecret: 'tls', annotations: { a: '1' } },
    rtspGateway: { service: { type: 'NodePort', nodePort: 30_554 } },
    mediaEdge: { autoscaling: { enabled: true }, resources: { limits: { memory: '2.5G' } } },
    ingest: {
      importClaim: 'films',
      whisper: 'Xenova/whisper-small',
      whisperClaim: 'whisper',
      ladder: '720,360',
      env: { SPANCAST_TRACE_SAMPLE: 1 },
    },
    storageNode: { disks: 3, storageClass: 'fast', onePerHost: true, nodeSelector: { pool: 'disks' } },
    serviceMonitor: { enabled: true, labels: { release: 'prometheus' } },
    alerts: { enabled: true, labels: { release: 'prometheus' } },
  },
};
