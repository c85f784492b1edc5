import type { Meter } from '@opentelemetry/api';
import { PrometheusExporter, PrometheusSerializer } from '@opentelemetry/exporter-prometheus';
import { MeterProvider } from '@opentelemetry/sdk-metrics';
import { systemClock, within } from '@spancast/clock';
import type { Log } from '@spancast/contracts';
import { type ExportFlags, planExport, type Variables } from './export-plan.ts';
import { createLog, type LogOptions } from './log.ts';

export type { Meter };

/** How long a collector may hold up the end of the process. */
const LAST_EXPORT_MS = 3000;

export interface TelemetryOptions extends LogOptions, ExportFlags {
  /** The process's environment, if its `OTEL_*` variables count. With no exporter, tracing costs nothing. */
  readonly variables?: Variables;
}

export interface Telemetry {
  readonly log: Log;
  readonly meter: Meter;
  /** In Prometheus's text format. */
  renderMetrics(): Promise<string>;
  stop(): Promise<void>;
}

export async function startTelemetry(options: TelemetryOptions): Promise<Telemetry> {
  const log = createLog(options);
  const plan = planExport(options, options.variables ?? {}, (why) => log.warn({}, why));
  const exporters = plan && (await import('./exporters.ts')).startExporters(options.service, plan, log);
  const reader = new PrometheusExporter({ preventServerStart: true });
  const serializer = new PrometheusSerializer(undefined, false, undefined, true, true);
  const metrics = new MeterProvider({
    readers: [reader, ...(exporters?.readers ?? [])],
    ...(exporters && { resource: exporters.resource }),
  });
  const meter = metrics.getMeter('spancast');
  observeProcess(meter);
  return {
    log,
    meter,
    renderMetrics: async () => serializer.serialize((await reader.collect()).resourceMetrics),
    async stop() {
      await within(
        systemClock,
        LAST_EXPORT_MS,
        Promise.allSettled([metrics.shutdown(), exporters?.traces?.shutdown()]),
      );
    },
  };
}

function observeProcess(meter: Meter): void {
  meter
    .createObservableGauge('process_resident_memory_bytes', { description: 'Resident memory' })
    .addCallback((result) => result.observe(process.memoryUsage.rss()));
  meter.createObservableCounter('process_cpu_seconds', { description: 'CPU time used' }).addCallback((result) => {
    const { user, system } = process.cpuUsage();
    result.observe((user + system) / 1e6);
  });
}
