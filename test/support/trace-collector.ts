import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

/** Takes OTLP/HTTP JSON, and keeps each trace as a set of `service: span name`. */
export async function startTraceCollector() {
  const traces = new Map();
  const server = createServer(async (request, response) => {
    const { resourceSpans = [] } = await json(request).catch(() => ({}));
    for (const { resource, scopeSpans } of resourceSpans) {
      const service = resource.attributes.find(({ key }) => key === 'service.name').value.stringValue;
      for (const { traceId, name } of scopeSpans.flatMap(({ spans }) => spans)) {
        traces.set(traceId, (traces.get(traceId) ?? new Set()).add(`${service}: ${name}`));
      }
    }
    response.setHeader('content-type', 'application/json').end('{}');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    /** Whether one trace has a span that begins with each of these. */
    hasTrace: (...wanted) =>
      [...traces.values()].some((spans) => wanted.every((start) => [...spans].some((span) => span.startsWith(start)))),
    stop: () => server.close().closeAllConnections(),
  };
}
