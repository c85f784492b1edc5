import fc from 'fast-check';
import { expect, it } from 'vitest';
import { planExport } from './export-plan.ts';

const BASE = 'http://collector.example:4318';
const ON = { OTEL_EXPORTER_OTLP_ENDPOINT: `${BASE}/` };
const FLAG = { otlpEndpoint: 'http://flag.example' };

function plan(variables, flags = {}) {
  const warnings = [];
  return { plan: planExport(flags, variables, (why) => warnings.push(why)), warnings };
}

it.each([
  [{}, {}],
  [{ OTEL_SERVICE_NAME: 'a', OTEL_EXPORTER_OTLP_ENDPOINT: '', OTEL_METRICS_EXPORTER: 'prometheus' }, {}],
  [{ ...ON, OTEL_SDK_DISABLED: 'TRUE' }, FLAG],
  [{ OTEL_TRACES_EXPORTER: 'none' }, FLAG],
])('exports nothing for %j', (variables, flags) => {
  expect(plan(variables, flags)).toEqual({ plan: undefined, warnings: [] });
});

it.each([
  [
    ON,
    {},
    {
      traces: [{ url: `${BASE}/v1/traces`, protocol: 'http/protobuf' }],
      metrics: [{ url: `${BASE}/v1/metrics` }],
      sampling: { share: 1 },
    },
  ],
  [
    {},
    FLAG,
    {
      traces: [{ url: 'http://flag.example/v1/traces', protocol: 'http/json' }],
      metrics: [],
      sampling: { share: 0.01 },
    },
  ],
  [ON, FLAG, { traces: [{ url: 'http://flag.example/v1/traces' }], metrics: [{ url: `${BASE}/v1/metrics` }] }],
  [{ OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' }, FLAG, { traces: [{ protocol: 'http/json' }], metrics: [] }],
  [{ OTEL_EXPORTER_OTLP_PROTOCOL: 'http/protobuf' }, FLAG, { traces: [{ protocol: 'http/protobuf' }] }],
  [{ OTEL_EXPORTER_OTLP_METRICS_ENDPOINT: BASE }, {}, { traces: [], metrics: [{ url: BASE }] }],
  [
    { OTEL_TRACES_EXPORTER: 'otlp, console' },
    {},
    { traces: ['console', { url: 'http://localhost:4318/v1/traces' }], metrics: [] },
  ],
  [
    { ...ON, OTEL_EXPORTER_OTLP_TRACES_PROTOCOL: 'http/json' },
    {},
    { traces: [{ protocol: 'http/json' }], metrics: [{ protocol: 'http/protobuf' }] },
  ],
  [
    { OTEL_TRACES_SAMPLER: 'traceidratio', OTEL_TRACES_SAMPLER_ARG: '0.25' },
    FLAG,
    { sampling: { share: 0.25, followsParent: false } },
  ],
  [{ ...ON, OTEL_TRACES_SAMPLER: 'parentbased_always_off' }, {}, { sampling: { share: 0, followsParent: true } }],
  [{ ...ON, OTEL_TRACES_SAMPLER: 'always_off' }, { traceSample: 0.5 }, { sampling: { share: 0.5 } }],
  [{ ...ON, OTEL_PROPAGATORS: 'b3,tracecontext,b3' }, {}, { propagators: ['b3', 'tracecontext'] }],
])('obeys %j beside the flags %j', (variables, flags, expected) => {
  expect(plan(variables, flags)).toMatchObject({ plan: expected, warnings: [] });
});

it.each([
  ['OTEL_EXPORTER_OTLP_TRACES_PROTOCOL', 'grpc', { traces: [] }],
  ['OTEL_EXPORTER_OTLP_TRACES_ENDPOINT', 'user:hidden@collector.example', { traces: [] }],
  ['OTEL_TRACES_EXPORTER', 'zipkin', { traces: [{}] }],
  ['OTEL_TRACES_SAMPLER', 'jaeger_remote', { sampling: { share: 1 } }],
  ['OTEL_PROPAGATORS', 'xray', { propagators: ['tracecontext', 'baggage'] }],
  ['OTEL_METRIC_EXPORT_INTERVAL', '-5', { metricIntervalMs: 60_000 }],
  ['OTEL_RESOURCE_ATTRIBUTES', 'a=1,hidden', {}],
  ['OTEL_SDK_DISABLED', '1', {}],
  ['OTEL_LOGS_EXPORTER', 'otlp', {}],
  ['OTEL_CONFIG_FILE', 'otel.yaml', {}],
])('says that it cannot obey %s=%s', (name, value, expected) => {
  const result = plan({ ...ON, [name]: value });
  expect(result).toMatchObject({ plan: expected, warnings: [expect.stringContaining(name)] });
  expect(result.warnings[0]).not.toContain('hidden');
});

it('gives the SDK only numbers that it takes, whatever the variables hold', () => {
  const names = ['METRIC_EXPORT_INTERVAL', 'METRIC_EXPORT_TIMEOUT', 'BSP_SCHEDULE_DELAY', 'TRACES_SAMPLER_ARG'];
  const values = fc.oneof(fc.string(), fc.integer().map(String), fc.double().map(String));
  fc.assert(
    fc.property(fc.dictionary(fc.constantFrom(...names.map((name) => `OTEL_${name}`)), values), (variables) => {
      const { metricIntervalMs, metricTimeoutMs, batchDelayMs, sampling } = plan({
        ...ON,
        OTEL_TRACES_SAMPLER: 'traceidratio',
        ...variables,
      }).plan;
      return (
        metricTimeoutMs > 0 &&
        metricTimeoutMs <= metricIntervalMs &&
        batchDelayMs >= 0 &&
        sampling.share >= 0 &&
        sampling.share <= 1
      );
    }),
  );
});
