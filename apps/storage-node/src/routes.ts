import type { Clock } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import { bearerCheck } from '@spancast/http';
import { type CallName, MAX_TRANSFER_BYTES, NODE_CALLS, type NodePort, type RequestOf, Shard } from '@spancast/raid';
import { CACHE_HEADER, NODE_HEADER, ReadQuery, WriteQuery } from '@spancast/raid-http';
import { continueTrace } from '@spancast/telemetry';
import { MiB } from '@spancast/units';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { ZodType } from 'zod';

/** A page of records that ends in the largest one, with every character escaped. */
const MAX_CALL_BYTES = 36 * MiB;
const SHARD_ROUTE = '/disks/:disk/shards/:name';

export interface RouteParts {
  readonly node: NodePort;
  readonly clock: Clock;
  readonly clusterSecret: string | undefined;
  readonly onUpperCache: (report: string) => void;
}

/** The server's end of the node protocol. */
export function addNodeRoutes(routes: FastifyInstance, { node, clock, clusterSecret, onUpperCache }: RouteParts): void {
  const holdsSecret = clusterSecret === undefined ? () => true : bearerCheck(clusterSecret);
  routes.addHook('onRequest', (request, reply, next) => {
    reply.header(NODE_HEADER, '1');
    next(holdsSecret(request.headers) ? undefined : new Refusal('unauthenticated', 'This needs the cluster secret.'));
  });
  routes.addContentTypeParser('application/octet-stream', { parseAs: 'buffer' }, (_, body, done) => done(null, body));

  for (const name of Object.keys(NODE_CALLS) as CallName[]) {
    routes.post(`/calls/${name}`, { bodyLimit: MAX_CALL_BYTES }, (request) => {
      const body = checked<RequestOf<CallName>>(NODE_CALLS[name].request, request.body);
      return inTrace(request, name, () => node.call(name, body));
    });
  }

  routes.get(SHARD_ROUTE, (request) => {
    const shard = checked(Shard, request.params);
    const { offset, length, priority, withinMs = Infinity, uncached } = checked(ReadQuery, request.query);
    const report = request.headers[CACHE_HEADER];
    if (typeof report === 'string') onUpperCache(report);
    const urgency = { priority, deadlineMs: clock.nowMs() + withinMs };
    const read = { offsetBytes: offset, lengthBytes: length, urgency, uncached: uncached !== undefined, ...shard };
    return inTrace(request, 'read', () => node.read(read));
  });

  routes.put(SHARD_ROUTE, { bodyLimit: MAX_TRANSFER_BYTES }, async (request, reply) => {
    const shard = checked(Shard, request.params);
    const { offset, mode } = checked(WriteQuery, request.query);
    const bytes = request.body;
    if (!Buffer.isBuffer(bytes)) throw new Refusal('invalid', 'The body must be application/octet-stream.');
    await inTrace(request, 'write', () => node.write({ ...shard, mode, offsetBytes: offset, bytes }));
    return reply.code(204).send();
  });
}

function checked<Value>(schema: ZodType<Value>, input: unknown): Value {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw new Refusal('invalid', `${issue?.path.join('.') || 'The request'}: ${issue?.message ?? ''}.`);
}

/** A node starts no trace of its own: most would be of probes. */
function inTrace<Result>({ headers }: FastifyRequest, name: string, work: () => Promise<Result>): Promise<Result> {
  return headers.traceparent === undefined ? work() : continueTrace(headers, `storage-node ${name}`, work);
}
