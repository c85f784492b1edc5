import { type Change, type Log, parseJson, Refusal, type SessionState, type Table } from '@spancast/contracts';
import type { RedisAddress } from './address.ts';
import { RedisConnection } from './connection.ts';

/** No one command holds Redis up for long. */
const BATCH = 500;
const MAX_UPDATE_ATTEMPTS = 50;

// A value is a string that expires. A table's index is a sorted set of its keys by expiry, on Redis's own clock.
// KEYS: the index, then each value's key. ARGV: the time to live, then each value.
const PUT = `
  local time = redis.call('TIME')
  local now, ttl = time[1] * 1000 + math.floor(time[2] / 1000), tonumber(ARGV[1])
  for i = 2, #KEYS do
    redis.call('SET', KEYS[i], ARGV[i], 'PX', ARGV[1])
    redis.call('ZADD', KEYS[1], now + ttl, KEYS[i])
  end
  redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now - 1)
  if redis.call('PTTL', KEYS[1]) < ttl then redis.call('PEXPIRE', KEYS[1], ARGV[1]) end`;

// The same for one key, if it still holds ARGV[3]. Otherwise returns what it holds now.
const SWAP = `
  local held = redis.call('GET', KEYS[2]) or ''
  if held ~= ARGV[3] then return held end
  ${PUT}`;

export class RedisState implements SessionState {
  private readonly connection: RedisConnection;

  /** Connects when it can. */
  constructor(address: RedisAddress | string, log: Log) {
    this.connection = new RedisConnection(address, log);
  }

  async put<Value>(table: Table<Value>, entries: readonly (readonly [string, Value])[], ttlMs: number): Promise<void> {
    for (const batch of batches(entries)) {
      const keys = [indexOf(table), ...batch.map(([key]) => keyOf(table, key))];
      const values = batch.map(([, value]) => JSON.stringify(value));
      await this.connection.call((redis) => redis.eval(PUT, keys.length, ...keys, Math.ceil(ttlMs), ...values));
    }
  }

  async get<Value>(table: Table<Value>, key: string): Promise<Value | undefined> {
    return parseJson(table.schema, (await this.connection.call((redis) => redis.get(keyOf(table, key)))) ?? '');
  }

  async list<Value>(table: Table<Value>): Promise<Map<string, Value>> {
    const values = new Map<string, Value>();
    for (const keys of batches(await this.connection.call((redis) => redis.zrange(indexOf(table), '0', '-1')))) {
      const texts = await this.connection.call((redis) => redis.mget(keys));
      for (const [place, key] of keys.entries()) {
        const value = parseJson(table.schema, texts[place] ?? '');
        if (value !== undefined) values.set(key.slice(keyOf(table, '').length), value);
      }
    }
    return values;
  }

  async delete<Value>(table: Table<Value>, keys: readonly string[]): Promise<void> {
    for (const batch of batches(keys.map((key) => keyOf(table, key)))) {
      await this.connection.call((redis) => Promise.all([redis.del(batch), redis.zrem(indexOf(table), batch)]));
    }
  }

  async update<Value>(table: Table<Value>, key: string, change: Change<Value>, ttlMs: number): Promise<Value> {
    const keys = [indexOf(table), keyOf(table, key)];
    let held = (await this.connection.call((redis) => redis.get(keyOf(table, key)))) ?? '';
    for (let attempt = 0; attempt < MAX_UPDATE_ATTEMPTS; attempt++) {
      const value = change(parseJson(table.schema, held));
      const values = [Math.ceil(ttlMs), JSON.stringify(value), held];
      const newer = await this.connection.call((redis) => redis.eval(SWAP, keys.length, ...keys, ...values));
      if (typeof newer !== 'string') return value;
      held = newer;
    }
    throw new Refusal('unavailable', `Too many replicas are changing the table of ${table.name} at once.`);
  }

  close(): Promise<void> {
    this.connection.close();
    return Promise.resolve();
  }
}

function indexOf({ name, version }: Table<unknown>): string {
  return `spancast:${name}:v${version}`;
}

function keyOf(table: Table<unknown>, key: string): string {
  return `${indexOf(table)}:${key}`;
}

function* batches<Item>(items: readonly Item[]): Generator<Item[]> {
  for (let start = 0; start < items.length; start += BATCH) yield items.slice(start, start + BATCH);
}
