import { isIP } from 'node:net';
import type { RedisOptions } from 'ioredis';
import { parseRedisUrl, type RedisAddress } from './address.ts';
import { ExplainingConnector } from './sentinel-connector.ts';

/** Redis gives an error's code only as a word of its reply: the first, or a later one when a script met it. */
const READ_ONLY_REPLY = /\bREADONLY\b/;
const CONNECT_TIMEOUT_MS = 3000;
/** Then the next Sentinel is asked. */
const SENTINEL_TIMEOUT_MS = 2000;
const SENTINEL_RETRY_MS = 500;
/** A frozen primary never closes its end. */
const HANG_UP_MS = 200;

/** What every client of ours needs of its connection. */
export function serverOptions(where: RedisAddress | string): RedisOptions {
  const address = typeof where === 'string' ? parseRedisUrl(where) : where;
  const { db, username, password, primaryName } = address;
  return {
    ...(primaryName === undefined ? directOptions(address) : sentinelOptions(address, primaryName)),
    db,
    username,
    password,
    connectTimeout: CONNECT_TIMEOUT_MS,
    // After a failover the old primary answers, but takes no writes.
    // eslint-disable-next-line no-restricted-syntax -- The reply is all that there is.
    reconnectOnError: (reply) => READ_ONLY_REPLY.test(reply.message),
  };
}

/** Neither ioredis nor Node sends SNI unasked, and managed services route by it. It may not be an address (RFC 6066). */
function directOptions({ endpoints: [server], tls }: RedisAddress): RedisOptions {
  const sni = server && !isIP(server.host) ? { servername: server.host.replace(/\.$/, '') } : {};
  return { ...server, ...(tls && { tls: sni }) };
}

function sentinelOptions({ endpoints, tls, password, sentinelPassword }: RedisAddress, name: string): RedisOptions {
  return {
    Connector: ExplainingConnector,
    name,
    sentinels: [...endpoints],
    sentinelPassword: sentinelPassword ?? password,
    // Sentinels remember every peer that they ever met, and each dead one would cost a timeout.
    updateSentinels: false,
    // Hears of a failover from the Sentinels, since a primary that is frozen or cut off says nothing.
    failoverDetector: true,
    disconnectTimeout: HANG_UP_MS,
    sentinelCommandTimeout: SENTINEL_TIMEOUT_MS,
    sentinelRetryStrategy: () => SENTINEL_RETRY_MS,
    sentinelReconnectStrategy: () => SENTINEL_RETRY_MS,
    ...(tls && { enableTLSForSentinelMode: true, tls: {}, sentinelTLS: {} }),
  };
}
