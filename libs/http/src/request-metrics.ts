import type { Meter } from '@spancast/telemetry';
import type { FastifyInstance } from 'fastify';

const BUCKETS_SECONDS = [0.001, 0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 10];

/** The `route` label is the pattern, never the URL, so it is bounded and carries no token. */
export function observeRequests(fastify: FastifyInstance, meter: Meter): void {
  const duration = meter.createHistogram('spancast_http_request_duration_seconds', {
    description: 'From a request to the last byte of its answer',
    advice: { explicitBucketBoundaries: BUCKETS_SECONDS },
  });
  fastify.addHook('onResponse', (request, reply, done) => {
    duration.record(reply.elapsedTime / 1000, { route: request.routeOptions.url ?? 'none', status: reply.statusCode });
    done();
  });
}
