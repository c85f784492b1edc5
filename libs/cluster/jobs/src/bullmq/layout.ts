import type { JobProgress } from '@spancast/contracts';
import { type RedisAddress, serverOptions } from '@spancast/session-state/redis';
import type { Job } from 'bullmq';
import { Redis, type RedisOptions } from 'ioredis';

/** Every key begins `spancast:jobs:KIND:`. */
export const KEY_PREFIX = 'spancast:jobs';
export const FORMAT_VERSION = 1;
const RECONNECT_MS = 500;

/** What a job holds in Redis. */
export interface Payload {
  readonly version: number;
  readonly trace: Readonly<Record<string, string>>;
  readonly data: unknown;
}

/** BullMQ refuses an id that is a number or holds a colon, and keeps its own keys beside the jobs'. */
export function jobIdOf(id: string): string {
  return `job-${encodeURIComponent(id)}`;
}

/** BullMQ's progress starts as the number 0. */
export function progressOf({ progress }: Job): JobProgress | null {
  return typeof progress === 'object' ? (progress as JobProgress) : null;
}

/** A client that reconnects for as long as it lives. */
export function connect(address: RedisAddress | string, options: RedisOptions): Redis {
  const redis = new Redis({ ...serverOptions(address), ...options, retryStrategy: () => RECONNECT_MS });
  return redis.on('error', () => undefined);
}
