import { Refusal } from '@spancast/contracts';
import { type ClusterSecrets, type Guard, secretGuard } from '@spancast/http';
import { NODE_HEADER } from '@spancast/raid-http';
import { continueTrace } from '@spancast/telemetry';
import type { ZodType } from 'zod';

export function nodeGuard(secrets: ClusterSecrets): Guard {
  const guard = secretGuard(secrets, 'This needs the cluster secret.');
  return (request, reply, done) => guard(request, reply.header(NODE_HEADER, '1'), done);
}

export function checked<Value>(schema: ZodType<Value>, input: unknown): Value {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw new Refusal('invalid', `${issue?.path.join('.') || 'The request'}: ${issue?.message ?? ''}.`);
}

/** A node starts no trace of its own: most would be of probes. */
export function inTrace<Result>(
  headers: Readonly<Record<string, unknown>>,
  name: string,
  work: () => Promise<Result>,
): Promise<Result> {
  return headers.traceparent === undefined ? work() : continueTrace(headers, `storage-node ${name}`, work);
}
