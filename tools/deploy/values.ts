// The chart's values.schema.json. Kubernetes' own structures, such as an affinity, are left for it to check.
import { POLICY_NAMES } from '@spancast/cache/names';
import { Keep } from '@spancast/contracts';
import { PRESETS } from '@spancast/ffmpeg/encoders';
import { NODE_POLICIES } from '@spancast/node-cache/names';
import { z } from 'zod';

const { strictObject: object } = z;
const text = z.string();
const flag = z.boolean();
const whole = (min: number, max: number): z.ZodNumber => z.int().min(min).max(max);
/** `form` follows the words "must be" in the refusal of any other text. */
const matching = (pattern: RegExp, form?: string): z.ZodString =>
  text.regex(new RegExp(`^(${pattern.source})$`)).meta({ description: form });
const emptyOr = (pattern: RegExp, form?: string): z.ZodString => matching(new RegExp(`|${pattern.source}`), form);

const anyMap = z.looseObject({});
const texts = z.object({}).catchall(text);
const name = emptyOr(/[a-z0-9][a-z0-9.-]*/, 'a Kubernetes name, of small letters, digits, dots and dashes');
const httpUrl = emptyOr(/https?:\/\/\S+/, 'a URL that starts with http:// or https://');
const size = matching(/[0-9]+(\.[0-9]+)?[MGTP]i?/, 'a size in Kubernetes units, such as 20Gi, 500G or 1Ti');
const rate = emptyOr(/[0-9]+(\.[0-9]+)?([KMGT]i?)?B\/s/, 'a rate in bytes, such as 20MiB/s');

const secretKey = emptyOr(
  /cluster-secret[\w.-]{0,50}/,
  'a key that starts with cluster-secret, such as cluster-secret-2',
);
const stopSeconds = whole(0, 86_400).optional();

const env = z
  .object({})
  .catchall(z.union([text, z.number(), flag, anyMap]))
  .meta({ id: 'env' });

const quantity = (form: string): z.ZodType =>
  z.union([z.number(), matching(/\+?[0-9.]+([numkMGTPE]|[KMGTPE]i|[eE][-+]?[0-9]+)?/, form)]).nullish();
const cpu = quantity('a number of cores, such as 2 or 500m');
const requests = z.looseObject({ cpu, memory: quantity('an amount of memory, such as 512Mi or 2Gi') }).nullish();

const resources = z
  .looseObject({
    requests,
    limits: z.looseObject({
      cpu,
      memory: matching(/[0-9]+(\.[0-9]+)?[MG]i?/, 'an amount of memory in Mi, Gi, M or G, such as 512Mi'),
    }),
  })
  .meta({ id: 'resources' });

const autoscaling = object({ enabled: flag, maxReplicas: whole(1, 1000), cpuPercent: whole(1, 1000) }).meta({
  id: 'autoscaling',
});

/** An amount for each pod, or 0 for none. */
const target = whole(0, 1_000_000).optional();
const scaledByLoad = autoscaling.extend({ cpuPercent: whole(0, 1000) });

const service = object({
  type: z.enum(['ClusterIP', 'NodePort', 'LoadBalancer']),
  port: whole(1, 65_535),
  nodePort: whole(1, 65_535).optional(),
  externalTrafficPolicy: z.enum(['Cluster', 'Local']).optional(),
  annotations: texts,
}).meta({ id: 'service' });

/** All optional, since `helm upgrade --reuse-values` brings no defaults for keys that the installed chart lacks. */
const ssd = object({
  size: emptyOr(/[0-9]+(\.[0-9]+)?[MGT]i?/, 'a size in Kubernetes units, such as 500Gi or 2Ti'),
  writes: rate,
  volume: z.enum(['claim', 'kept', 'local']),
  storageClass: name,
})
  .partial()
  .optional();

const admitUpTo = object({
  cpu: z.union([
    z.number().min(0.01).max(1024),
    emptyOr(
      /pod|[1-9][0-9]{1,5}m|[1-9][0-9]{0,2}(\.[0-9]+)?|0\.(0[1-9]|[1-9])[0-9]*/,
      'a number of cores, such as 2 or 500m, or pod',
    ),
  ]),
  network: rate,
})
  .partial()
  .optional();

const unset = z.literal('');
/** YAML reads a bare `off` as false. */
const allowance = z.union([whole(1, 1_000_000), z.literal(['', 'off', false])]);
const line = text.max(256);
const word = matching(/[^,]{1,256}/, 'a name of 1 to 256 characters, with no comma');
const header = emptyOr(/[\w-]{1,100}/, 'the name of a header, such as X-Forwarded-User');

/** Optional at every depth, as `ssd` is. */
const access = object({
  viewerTokens: object({ secret: text, existingSecret: name, jwks: httpUrl, issuer: text, audience: text }).partial(),
  signIn: object({
    required: z.union([flag, unset]),
    adminGroups: z.array(word),
    oidc: object({
      issuer: emptyOr(/https:\/\/[^\s?#]+/, 'a URL that starts with https://, with no query'),
      clientId: line,
      clientSecret: text,
      existingSecret: name,
      scopes: z.array(word),
      userClaim: line,
      groupsClaim: line,
    }).partial(),
    proxy: object({
      userHeader: header,
      groupsHeader: header,
      groupsSeparator: emptyOr(/[,;:|]/, 'a comma, a semicolon, a colon or a vertical bar'),
    }).partial(),
  }).partial(),
  trustedProxies: z
    .array(
      matching(
        /([0-9]+(\.[0-9]+){3}|[0-9a-fA-F]*:[0-9a-fA-F:.]+)(\/[0-9]{1,3})?/,
        'an IP address or a range, such as 10.42.0.0/16',
      ),
    )
    .max(1000),
  perAddress: object({
    sessions: allowance.or(z.literal('auto')),
    connections: allowance.or(z.literal('auto')),
    failedSignIns: allowance,
  }).partial(),
  viewings: object({ days: whole(0, 3650).or(unset) }).partial(),
  audit: object({ days: whole(1, 36_500).or(unset) }).partial(),
  webhooks: object({ privateAddresses: flag }).partial(),
}).partial();

const placement = object({
  podAnnotations: texts,
  nodeSelector: texts,
  tolerations: z.array(anyMap),
  affinity: anyMap,
  priorityClassName: name,
}).partial();

const component = placement.extend({ resources, env: env.optional() });
const replicated = component.extend({ replicas: whole(1, 1000) });
const backing = component.extend({ replicas: z.literal([1, 3]).optional(), onePerHost: flag.optional() });

export const Values = placement.extend({
  // Helm gives this to every subchart.
  global: anyMap.optional(),
  image: object({
    // A colon may come before a registry's port, but a tag has a value of its own.
    repository: matching(/(\S+\/)?[^\s:/]+(@sha256)?/, 'the name of an image without its tag, which goes in image.tag'),
    tag: text,
    pullPolicy: z.enum(['Always', 'IfNotPresent', 'Never']),
    pullSecrets: z.array(name),
  }),
  existingSecret: name,
  clusterSecret: object({ key: secretKey, also: secretKey }).partial().optional(),
  period: z.number().min(0.5).max(3600),
  storageBandwidth: rate,
  otlpEndpoint: httpUrl,
  ...access.shape,
  env,
  podSecurityContext: anyMap,
  serviceAccount: object({ annotations: texts }),

  keda: object({ prometheusUrl: httpUrl, authentication: name }).partial().optional(),

  gateway: replicated.extend({
    finishSeconds: stopSeconds,
    autoscaling,
    service,
    publicUrl: httpUrl,
    mp4: z.boolean().optional(),
    siteName: text.max(60).optional(),
    siteLogo: object({ configMap: name, key: matching(/[\w.-]+/, 'a key of a ConfigMap, such as logo.svg') })
      .partial()
      .optional(),
  }),
  rtspGateway: replicated.extend({
    drainSeconds: stopSeconds,
    enabled: flag,
    autoscaling,
    service,
    publicUrl: emptyOr(/rtsps?:\/\/\S+/, 'a URL that starts with rtsp:// or rtsps://'),
  }),
  mediaEdge: replicated.extend({
    finishSeconds: stopSeconds,
    autoscaling: scaledByLoad.extend({ viewers: target, sentMiBPerSecond: target }),
    policy: z.enum(POLICY_NAMES),
    ssd,
    admitUpTo,
  }),
  session: replicated,
  admission: replicated,
  ingest: replicated.extend({
    autoscaling: scaledByLoad.extend({ pendingTitles: target }),
    ladder: z.union([
      matching(/auto|source|[0-9]+p?(,[0-9]+p?){0,7}/, 'auto, source, or up to eight heights such as 1080,720'),
      whole(16, 4320),
    ]),
    keep: Keep.optional(),
    jobs: whole(1, 64).optional(),
    preset: z.enum(PRESETS).optional(),
    encoder: matching(/x264|auto|nvenc|qsv|vaapi(:\/.+)?/, 'x264, auto, nvenc, qsv, vaapi or vaapi:DEVICE').optional(),
    scratchSize: size,
    importClaim: name,
    visibility: z.enum(['', 'public', 'unlisted', 'private']).optional(),
    overwritten: z.enum(['add', 'replace']).optional(),
    whisper: matching(
      /(\w[\w.-]*\/\w[\w.-]*|\/.+)?/,
      'a name such as Xenova/whisper-small, or an absolute path',
    ).optional(),
    whisperClaim: name.optional(),
  }),
  storageNode: component.extend({
    replicas: whole(1, 1024),
    raid: z.union([
      z.literal([0, 4, 5, 6]),
      matching(
        /([1-9]|[12][0-9]|3[0-2])\+[1-4]/,
        'the number 0, 4, 5 or 6, or up to 32 data and 4 parity units such as 4+2',
      ),
    ]),
    failureDomain: z.enum(['pod', 'host']).optional(),
    rebuildAfter: whole(0, 315_360_000).optional(),
    onePerHost: flag,
    disks: whole(1, 64),
    size,
    storageClass: name,
    policy: z.enum(NODE_POLICIES),
  }),
  warden: component
    .extend({ settle: whole(0, 3600) })
    .partial()
    .optional(),
  redis: backing.extend({ image: text.min(1) }),
  kafka: backing.extend({ image: text.min(1), size, storageClass: name }),

  external: object({
    // A password belongs in the Secret.
    redis: object({
      url: emptyOr(
        /rediss?(:\/\/([^\s:@/]+@)?[^\s@/]+|\+sentinel:\/\/([^\s:@/]+@)?[^\s@/]+\/[\w.-]+)(\/[0-9]*)?/,
        'a URL such as redis://host:6379 or redis+sentinel://a:26379,b:26379/name, with its password in a Secret',
      ),
      sentinelSecret: name.optional(),
      existingSecret: name,
    }),
    kafka: object({
      brokers: z.array(matching(/[\w.-]+:[0-9]+/, 'a host and a port, such as kafka.example.com:9092')),
      prefix: matching(/[\w.-]{1,100}/, '1 to 100 letters, digits, dots, dashes or underscores'),
      tls: flag,
      sasl: z.enum(['plain', 'scram-sha-256', 'scram-sha-512']),
      existingSecret: name,
    }),
    s3: object({
      url: emptyOr(/s3:\/\/[^\s@]+/, 'a bucket, as s3://bucket or s3://bucket/prefix'),
      endpoint: httpUrl,
      region: text,
      existingSecret: name,
    }),
    caSecret: name,
  }),

  ingress: object({
    enabled: flag,
    className: name,
    host: emptyOr(/(\*\.)?[a-z0-9.-]+/, 'a host name in small letters, such as video.example.com'),
    tlsSecret: name,
    annotations: texts,
  }),
  httpRoute: object({
    enabled: flag,
    parentRefs: z.array(anyMap),
    hostnames: z.array(text),
    timeout: emptyOr(/([0-9]{1,5}(h|m|s|ms)){1,4}/, 'a duration such as 1h or 90s'),
  }),
  networkPolicy: object({ enabled: flag, gatewayFrom: z.array(anyMap).optional(), metricsFrom: z.array(anyMap) }),
  serviceMonitor: object({
    enabled: flag,
    interval: matching(/[0-9]+[sm]/, 'a number of seconds or minutes, such as 15s or 1m'),
    labels: texts,
  }),
  alerts: object({ enabled: flag, labels: texts, runbookUrl: text.min(1) }),
  dashboards: object({ enabled: flag, labels: texts }),
});
