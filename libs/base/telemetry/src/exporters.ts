// Loaded only when something is to be exported.
import { hostname } from 'node:os';
import { diag, DiagLogLevel, type TextMapPropagator } from '@opentelemetry/api';
import { CompositePropagator, W3CBaggagePropagator, W3CTraceContextPropagator } from '@opentelemetry/core';
import { OTLPMetricExporter as JsonMetrics } from '@opentelemetry/exporter-metrics-otlp-http';
import { OTLPMetricExporter as ProtobufMetrics } from '@opentelemetry/exporter-metrics-otlp-proto';
import { OTLPTraceExporter as JsonTraces } from '@opentelemetry/exporter-trace-otlp-http';
import { OTLPTraceExporter as ProtobufTraces } from '@opentelemetry/exporter-trace-otlp-proto';
import { B3InjectEncoding, B3Propagator } from '@opentelemetry/propagator-b3';
import {
  defaultResource,
  detectResources,
  envDetector,
  type Resource,
  resourceFromAttributes,
} from '@opentelemetry/resources';
import { ConsoleMetricExporter, type MetricReader, PeriodicExportingMetricReader } from '@opentelemetry/sdk-metrics';
import {
  BatchSpanProcessor,
  ConsoleSpanExporter,
  NodeTracerProvider,
  ParentBasedSampler,
  TraceIdRatioBasedSampler,
} from '@opentelemetry/sdk-trace-node';
import type { Log } from '@spancast/contracts';
import type { ExportPlan } from './export-plan.ts';
import { enableTracing } from './tracing.ts';

/** A collector that is away fails every batch. */
const ERROR_GAP_MS = 60_000;
const OTLP = {
  'http/protobuf': { Traces: ProtobufTraces, Metrics: ProtobufMetrics },
  'http/json': { Traces: JsonTraces, Metrics: JsonMetrics },
};
const PROPAGATORS: Record<ExportPlan['propagators'][number], TextMapPropagator[]> = {
  tracecontext: [new W3CTraceContextPropagator()],
  baggage: [new W3CBaggagePropagator()],
  b3: [new B3Propagator()],
  b3multi: [new B3Propagator({ injectEncoding: B3InjectEncoding.MULTI_HEADER })],
  none: [],
};

export interface Exporters {
  readonly resource: Resource;
  /** For the meter provider, which stops them. */
  readonly readers: readonly MetricReader[];
  readonly traces: NodeTracerProvider | undefined;
}

export function startExporters(service: string, plan: ExportPlan, log: Log): Exporters {
  logSdkTo(log, plan.logLevel);
  // Replicas that push the same series must be told apart.
  const own = {
    'service.name': service,
    'service.namespace': 'spancast',
    'service.instance.id': `${hostname()}-${process.pid}`,
  };
  const given = detectResources({ detectors: [envDetector] });
  const resource = defaultResource().merge(resourceFromAttributes(own)).merge(given);
  const readers = plan.metrics.map(
    (to) =>
      new PeriodicExportingMetricReader({
        exporter: to === 'console' ? new ConsoleMetricExporter() : new OTLP[to.protocol].Metrics({ url: to.url }),
        exportIntervalMillis: plan.metricIntervalMs,
        exportTimeoutMillis: plan.metricTimeoutMs,
      }),
  );
  return { resource, readers, traces: plan.traces.length > 0 ? exportTraces(plan, resource) : undefined };
}

function exportTraces(plan: ExportPlan, resource: Resource): NodeTracerProvider {
  const root = new TraceIdRatioBasedSampler(plan.sampling.share);
  const provider = new NodeTracerProvider({
    resource,
    sampler: plan.sampling.followsParent ? new ParentBasedSampler({ root }) : root,
    spanProcessors: plan.traces.map((to) => {
      const exporter = to === 'console' ? new ConsoleSpanExporter() : new OTLP[to.protocol].Traces({ url: to.url });
      return new BatchSpanProcessor(exporter, { scheduledDelayMillis: plan.batchDelayMs });
    }),
  });
  const propagators = plan.propagators.flatMap((name) => PROPAGATORS[name]);
  provider.register({ propagator: new CompositePropagator({ propagators }) });
  enableTracing();
  return provider;
}

/** Only the SDK's sentence is logged: what it passes beside that may be a whole batch. */
function logSdkTo(log: Log, level: ExportPlan['logLevel']): void {
  const at = (ours: 'debug' | 'info' | 'warn') => (message: string) => log[ours]({}, `OpenTelemetry: ${message}`);
  let quietUntilMs = 0;
  const error = (message: string): void => {
    if (performance.now() < quietUntilMs) return;
    quietUntilMs = performance.now() + ERROR_GAP_MS;
    at('warn')(message);
  };
  const logger = { error, warn: at('warn'), info: at('info'), debug: at('debug'), verbose: at('debug') };
  diag.setLogger(logger, DiagLogLevel[level.toUpperCase() as keyof typeof DiagLogLevel]);
}
