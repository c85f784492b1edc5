import { timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { Refusal } from '@spancast/contracts';
import type { FastifyReply, FastifyRequest } from 'fastify';

/** A hook of Fastify's, since a guard of Nest's runs only once a stranger's body has been read and parsed. */
export type Guard = (request: FastifyRequest, reply: FastifyReply, done: (refusal?: Error) => void) => void;

/** What a service takes from those who call it. */
export interface ClusterSecrets {
  /** With none, everyone is let in. */
  readonly clusterSecret?: string | undefined;
  /** Taken too and never sent, so that the secret can change one process at a time. */
  readonly clusterSecretAlso?: string | undefined;
}

export function clusterSecretCheck(secrets: ClusterSecrets): (headers: IncomingHttpHeaders) => boolean {
  const { clusterSecret, clusterSecretAlso } = secrets;
  if (clusterSecret === undefined) return () => true;
  const checks = [clusterSecret, clusterSecretAlso ?? []].flat().map(bearerCheck);
  return (headers) => checks.some((holds) => holds(headers));
}

export function secretGuard(secrets: ClusterSecrets, detail: string): Guard {
  const holdsSecret = clusterSecretCheck(secrets);
  return ({ headers }, _reply, done) => done(holdsSecret(headers) ? undefined : new Refusal('unauthenticated', detail));
}

/** Tells, in constant time, whether a request carries the secret as `Authorization: Bearer`. */
export function bearerCheck(secret: string): (headers: IncomingHttpHeaders) => boolean {
  const expected = Buffer.from(secret);
  return ({ authorization = '' }) => {
    const offered = Buffer.from(/^bearer +(.+)$/i.exec(authorization)?.[1] ?? '');
    const isAsLong = offered.length > 0 && offered.length === expected.length;
    // A wrong length takes as long to refuse as wrong bytes do.
    return timingSafeEqual(isAsLong ? offered : expected, expected) && isAsLong;
  };
}
