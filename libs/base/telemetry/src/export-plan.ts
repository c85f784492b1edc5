// What the flags and the OTEL_* variables ask for, after OpenTelemetry's "Environment Variable Specification". The SDK
// reads the rest by itself: headers, timeouts, compression, certificates, batching, span limits and the resource.

export type Variables = Readonly<Record<string, string | undefined>>;

const PROTOCOLS = ['http/protobuf', 'http/json', 'grpc'] as const;
const PROPAGATORS = ['tracecontext', 'baggage', 'b3', 'b3multi', 'none'] as const;
const ROOT_SAMPLERS = ['always_on', 'always_off', 'traceidratio'];
const SAMPLERS = [...ROOT_SAMPLERS, ...ROOT_SAMPLERS.map((name) => `parentbased_${name}`)];
const LOG_LEVELS = ['none', 'error', 'warn', 'info', 'debug', 'verbose', 'all'] as const;
const UNSUPPORTED = {
  OTEL_CONFIG_FILE: 'use the other variables',
  OTEL_EXPERIMENTAL_CONFIG_FILE: 'use the other variables',
  OTEL_EXPORTER_PROMETHEUS_HOST: "/metrics is on the service's own address",
  OTEL_EXPORTER_PROMETHEUS_PORT: "/metrics is on the service's own port",
  OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: 'logs go to standard error',
};
/** The longest delay of a timer, which also stands for a timeout of 0: none. */
const MAX_MS = 2 ** 31 - 1;
/** What `--otlp-endpoint` does where no variable says otherwise. */
const BY_FLAG = { share: 0.01, batchDelayMs: 1000, protocol: 'http/json' } as const;

export interface ExportFlags {
  /** An OTLP/HTTP collector for traces, such as `http://collector:4318`. */
  readonly otlpEndpoint?: string | undefined;
  /** The share of new traces that are recorded. */
  readonly traceSample?: number | undefined;
}

export type Destination = 'console' | { readonly url: string; readonly protocol: 'http/protobuf' | 'http/json' };

export interface ExportPlan {
  readonly traces: readonly Destination[];
  readonly metrics: readonly Destination[];
  readonly sampling: { readonly share: number; readonly followsParent: boolean };
  readonly propagators: readonly (typeof PROPAGATORS)[number][];
  readonly batchDelayMs: number;
  readonly metricIntervalMs: number;
  readonly metricTimeoutMs: number;
  readonly logLevel: (typeof LOG_LEVELS)[number];
}

/** Undefined if nothing is to be exported. A value that cannot be obeyed is told to `warn`, and is never fatal. */
export function planExport(
  flags: ExportFlags,
  variables: Variables,
  warn: (why: string) => void,
): ExportPlan | undefined {
  const read = new VariableReader(variables, warn);
  if (read.choice('OTEL_SDK_DISABLED', ['true', 'false']) === 'true') return undefined;
  for (const [name, instead] of Object.entries(UNSUPPORTED)) {
    if (read.text(name)) warn(`${name} is not supported: ${instead}`);
  }
  read.choices('OTEL_LOGS_EXPORTER', ['none']);
  const traces = destinations(read, 'TRACES', flags.otlpEndpoint);
  const metrics = destinations(read, 'METRICS');
  if (traces.length + metrics.length === 0) return undefined;

  const propagators = read.choices('OTEL_PROPAGATORS', PROPAGATORS) ?? ['tracecontext', 'baggage'];
  if (traces.length > 0 && !propagators.includes('tracecontext')) {
    warn('Without tracecontext in OTEL_PROPAGATORS, traces do not reach storage nodes or cross Kafka');
  }
  // The SDK drops a malformed list without a word.
  if (
    read
      .text('OTEL_RESOURCE_ATTRIBUTES')
      ?.split(',')
      .some((pair) => !/^([^=]+=[^=]*|\s*)$/.test(pair))
  ) {
    warn('OTEL_RESOURCE_ATTRIBUTES must be key=value pairs with commas between, and is ignored');
  }
  const metricIntervalMs = read.number('OTEL_METRIC_EXPORT_INTERVAL', 1, MAX_MS) ?? 60_000;
  const metricTimeoutMs = (read.number('OTEL_METRIC_EXPORT_TIMEOUT', 0, MAX_MS) ?? 30_000) || MAX_MS;
  return {
    traces,
    metrics,
    sampling: sampling(read, flags),
    propagators,
    batchDelayMs:
      read.number('OTEL_BSP_SCHEDULE_DELAY', 0, MAX_MS) ?? (flags.otlpEndpoint ? BY_FLAG.batchDelayMs : 5000),
    metricIntervalMs,
    // The SDK throws on a timeout that is longer than the interval.
    metricTimeoutMs: Math.min(metricTimeoutMs, metricIntervalMs),
    logLevel: read.choice('OTEL_LOG_LEVEL', LOG_LEVELS) ?? 'info',
  };
}

/** The specification's default, OTLP to localhost, holds only for a signal whose exporter is named. */
function destinations(read: VariableReader, signal: 'TRACES' | 'METRICS', flagUrl?: string): Destination[] {
  const nameOf = (setting: string): string =>
    [`OTEL_EXPORTER_OTLP_${signal}_${setting}`].find((own) => read.text(own)) ?? `OTEL_EXPORTER_OTLP_${setting}`;
  const endpointName = nameOf('ENDPOINT');
  const endpoint = flagUrl ?? read.text(endpointName);
  const known = ['otlp', 'console', 'none', ...(signal === 'METRICS' ? ['prometheus'] : [])];
  const exporters = read.choices(`OTEL_${signal}_EXPORTER`, known) ?? (endpoint ? ['otlp'] : []);
  if (exporters.includes('none')) return [];
  const others: Destination[] = exporters.includes('console') ? ['console'] : [];
  if (!exporters.includes('otlp')) return others;

  const unsent = `so no ${signal.toLowerCase()} are sent`;
  const asked = read.choice(nameOf('PROTOCOL'), PROTOCOLS);
  // The flag names an HTTP collector, so gRPC can only be meant for another endpoint.
  const protocol = flagUrl && (!asked || asked === 'grpc') ? BY_FLAG.protocol : (asked ?? 'http/protobuf');
  if (protocol === 'grpc') {
    read.warn(`${nameOf('PROTOCOL')}=grpc is not supported, ${unsent}. Use http/protobuf, usually on port 4318`);
    return others;
  }
  const base = endpoint ?? 'http://localhost:4318';
  if (!/^https?:\/\//i.test(base) || !URL.canParse(base)) {
    // It is not repeated, since it may hold a password.
    read.warn(`${endpointName} must be a URL that starts with http:// or https://, ${unsent}`);
    return others;
  }
  const isWhole = !flagUrl && endpointName.includes(signal);
  return [...others, { url: isWhole ? base : `${base.replace(/\/$/, '')}/v1/${signal.toLowerCase()}`, protocol }];
}

function sampling(read: VariableReader, { traceSample, otlpEndpoint }: ExportFlags): ExportPlan['sampling'] {
  const sampler = traceSample === undefined ? read.choice('OTEL_TRACES_SAMPLER', SAMPLERS) : undefined;
  if (!sampler) return { share: traceSample ?? (otlpEndpoint ? BY_FLAG.share : 1), followsParent: true };
  const ratio = (): number => read.number('OTEL_TRACES_SAMPLER_ARG', 0, 1) ?? 1;
  const share = sampler.endsWith('ratio') ? ratio() : Number(sampler.endsWith('_on'));
  return { share, followsParent: sampler.startsWith('parentbased') };
}

/** An empty variable is an unset one, and so is one that makes no sense, after a warning. */
class VariableReader {
  constructor(
    private readonly variables: Variables,
    readonly warn: (why: string) => void,
  ) {}

  text(name: string): string | undefined {
    return this.variables[name]?.trim() || undefined;
  }

  choice<const Choice extends string>(name: string, known: readonly Choice[]): Choice | undefined {
    return this.choices(name, known)?.[0];
  }

  choices<const Choice extends string>(name: string, known: readonly Choice[]): Choice[] | undefined {
    const words = new Set(
      this.text(name)
        ?.toLowerCase()
        .split(',')
        .map((word) => word.trim()),
    );
    const chosen = [...words].flatMap((word) => {
      const choice = known.find((candidate) => candidate === word);
      if (!choice) this.warn(`"${word}" in ${name} is not supported, and is ignored. It takes ${known.join(', ')}`);
      return choice ?? [];
    });
    return chosen.length > 0 ? chosen : undefined;
  }

  number(name: string, min: number, max: number): number | undefined {
    const value = Number(this.text(name));
    if (value >= min && value <= max) return value;
    if (this.text(name)) this.warn(`${name} must be a number from ${min} to ${max}, and is ignored`);
    return undefined;
  }
}
