import { type Log, messageOf, Refusal } from '@spancast/contracts';
import { Redis } from 'ioredis';
import type { RedisAddress } from './address.ts';
import { serverOptions } from './server-options.ts';

const TIMEOUT_MS = 3000;
const MAX_RECONNECT_DELAY_MS = 1000;
const MAX_CALLS = 10_000;

/** One connection that mends itself. While it is down calls are refused at once, never queued. */
export class RedisConnection {
  private readonly redis: Redis;
  private readonly firstAttempt: Promise<void>;
  private problem: string | undefined;
  private calls = 0;

  constructor(address: RedisAddress | string, log: Log) {
    this.redis = new Redis({
      ...serverOptions(address),
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
      commandTimeout: TIMEOUT_MS,
      // A frozen server keeps its socket open, and unanswered commands would pile up behind it.
      socketTimeout: TIMEOUT_MS,
      retryStrategy: (attempts) => Math.min(100 * attempts, MAX_RECONNECT_DELAY_MS),
    });
    this.redis.on('error', (error) => {
      if (this.problem === undefined) log.warn({ err: error }, 'Redis is out of reach');
      this.problem = messageOf(error);
    });
    this.redis.on('ready', () => {
      if (this.problem !== undefined) log.info({}, 'Redis is back');
      this.problem = undefined;
    });
    this.firstAttempt = new Promise((resolve) => {
      for (const event of ['ready', 'error', 'close', 'end']) this.redis.once(event, () => resolve());
      // Silent Sentinels are asked in turn, each for its whole timeout.
      setTimeout(resolve, TIMEOUT_MS).unref();
    });
  }

  async call<Result>(work: (redis: Redis) => Promise<Result>): Promise<Result> {
    if (this.calls >= MAX_CALLS) throw new Refusal('unavailable', 'Redis has too many calls waiting.');
    this.calls++;
    try {
      await this.firstAttempt;
      return await work(this.redis);
    } catch (error) {
      throw new Refusal('unavailable', `Redis is unavailable: ${this.problem ?? messageOf(error)}`);
    } finally {
      this.calls--;
    }
  }

  close(): void {
    this.redis.disconnect();
  }
}
