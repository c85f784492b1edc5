import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { lacks } from '@spancast/test-tools';
import { describe, expect, it, onTestFinished } from 'vitest';
import { makeClip } from './support/clip.ts';
import { bytesAt, openHls } from './support/hls.ts';
import { serve } from './support/spancast.ts';
import { until } from './support/until.ts';

/** Keeps each OTLP/HTTP request. It answers with `status`, or with none never. */
async function startCollector(status) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const { url, headers } = request;
    const bytes = await buffer(request);
    requests.push({ url, headers, text: String(headers['content-encoding'] === 'gzip' ? gunzipSync(bytes) : bytes) });
    if (status) response.writeHead(status).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const at = (path) => until(`a request for ${path}`, () => requests.find(({ url }) => url === path));
  return { url: `http://127.0.0.1:${server.address().port}`, requests, at };
}

async function watchOn(args, env) {
  const server = await serve(args, {
    env: { OTEL_METRIC_EXPORT_INTERVAL: '500', OTEL_BSP_SCHEDULE_DELAY: '50', ...env },
  });
  const { hlsUrl } = await server.add(await makeClip({ seconds: 2 }));
  await bytesAt((await openHls(hlsUrl)).video.segments[0].url);
  return server;
}

describe.skipIf(lacks('ffmpeg'))('the OTEL_* variables', () => {
  it('send traces and metrics as they say, and leave /metrics as it is', async () => {
    const collector = await startCollector(200);
    const server = await watchOn([], {
      OTEL_EXPORTER_OTLP_ENDPOINT: `${collector.url}/base`,
      OTEL_EXPORTER_OTLP_METRICS_ENDPOINT: `${collector.url}/own`,
      OTEL_EXPORTER_OTLP_METRICS_PROTOCOL: 'http/json',
      OTEL_EXPORTER_OTLP_HEADERS: 'x-key=a%20secret',
      OTEL_EXPORTER_OTLP_TRACES_COMPRESSION: 'gzip',
      OTEL_SERVICE_NAME: 'campus-video',
      OTEL_RESOURCE_ATTRIBUTES: 'service.name=other,deployment.environment.name=staging',
    });
    const [traces, metrics] = [await collector.at('/base/v1/traces'), await collector.at('/own')];
    expect(traces.headers).toMatchObject({
      'content-type': 'application/x-protobuf',
      'content-encoding': 'gzip',
      'x-key': 'a secret',
    });
    expect(traces.text).toContain('campus-video');
    const [{ resource, scopeMetrics }] = JSON.parse(metrics.text).resourceMetrics;
    expect(Object.fromEntries(resource.attributes.map(({ key, value }) => [key, value.stringValue]))).toMatchObject({
      'service.name': 'campus-video',
      'service.instance.id': expect.stringContaining(String(server.pid)),
      'deployment.environment.name': 'staging',
    });
    expect(scopeMetrics[0].metrics.map(({ name }) => name)).toContain('process_cpu_seconds');
    const page = String(await bytesAt(`${server.url}/metrics`));
    expect(page).toMatch(/^spancast_edge_delivered_bytes_total [1-9]/m);
    expect(page).not.toMatch(/campus-video|target_info|otel_/);
    expect(await server.stop()).toBe(0);
    expect(server.stderr).not.toMatch(/OpenTelemetry|OTEL_/);
  });

  it('can switch off even what a flag asks for', async () => {
    const { url, requests } = await startCollector(200);
    const env = { OTEL_SDK_DISABLED: 'true', OTEL_EXPORTER_OTLP_ENDPOINT: url };
    const server = await watchOn(['--otlp-endpoint', url, '--trace-sample', '1'], env);
    expect(String(await bytesAt(`${server.url}/metrics`))).toContain('spancast_edge_viewers');
    await server.stop();
    expect(requests).toEqual([]);
  });

  it('are named when they cannot be obeyed, and a collector that hangs is logged and holds up nothing', async () => {
    const collector = await startCollector();
    const server = await watchOn(['--otlp-endpoint', collector.url, '--trace-sample', '1'], {
      OTEL_EXPORTER_OTLP_METRICS_ENDPOINT: collector.url,
      OTEL_EXPORTER_OTLP_METRICS_PROTOCOL: 'grpc',
      OTEL_EXPORTER_OTLP_TIMEOUT: '200',
      OTEL_EXPORTER_OTLP_HEADERS: 'x-key=hidden',
    });
    expect((await collector.at('/v1/traces')).headers['content-type']).toBe('application/json');
    await until('a warning', () => /OpenTelemetry: .*timed? ?out/i.test(server.stderr));
    expect(await server.stop()).toBe(0);
    expect(server.stderr).toContain('OTEL_EXPORTER_OTLP_METRICS_PROTOCOL=grpc is not supported');
    expect(server.stderr).not.toContain('hidden');
  });
});
