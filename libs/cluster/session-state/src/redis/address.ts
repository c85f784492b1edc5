import { Refusal } from '@spancast/contracts';

const MAX_SENTINELS = 16;
const [REDIS_PORT, SENTINEL_PORT] = [6379, 26_379];
const URL_FORM = /^redis(?<tls>s)?(?<sentinel>\+sentinel)?:\/\/(?:(?<user>[^/?#]*)@)?(?<hosts>[^/?#@]+)(?<path>\/.*)?$/;
const SERVER_PATH = /^(?:\/(?<db>\d*))?$/;
const SENTINEL_PATH = /^\/(?<name>[\w.-]{1,100})(?:\/(?<db>\d*))?$/;

export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

export interface RedisAddress {
  /** The one server, or with `primaryName` the Sentinels. */
  readonly endpoints: readonly Endpoint[];
  /** The name under which the Sentinels watch the primary. */
  readonly primaryName: string | undefined;
  readonly tls: boolean;
  readonly db: number;
  readonly username: string;
  readonly password: string;
  /** By default `password`, which a Sentinel that has none accepts too. */
  readonly sentinelPassword?: string;
}

/**
 * Reads `redis://[user:password@]host[:port][/db]` or `redis+sentinel://[user:password@]host[:port],…/name[/db]`, and
 * `rediss` for TLS. A refusal repeats nothing of the URL, which may hold a password.
 */
export function parseRedisUrl(url: string): RedisAddress {
  const { tls, sentinel, user = '', hosts, path = '' } = URL_FORM.exec(url)?.groups ?? {};
  const place = (sentinel ? SENTINEL_PATH : SERVER_PATH).exec(path)?.groups;
  const listed = hosts?.split(',') ?? [];
  if (!place || listed.length === 0 || (!sentinel && listed.length > 1)) throw malformed();
  if (listed.length > MAX_SENTINELS)
    throw new Refusal('invalid', `--redis may name ${MAX_SENTINELS} Sentinels at most.`);
  const [username = '', ...password] = user.split(':');
  return {
    endpoints: listed.map((text) => parseEndpoint(text, sentinel ? SENTINEL_PORT : REDIS_PORT)),
    primaryName: place.name,
    tls: tls !== undefined,
    db: Number(place.db ?? 0),
    username: decode(username),
    password: decode(password.join(':')),
  };
}

function parseEndpoint(text: string, usualPort: number): Endpoint {
  if (!text || !URL.canParse(`redis://${text}`)) throw malformed();
  const { hostname, port } = new URL(`redis://${text}`);
  return { host: hostname.replace(/^\[|\]$/g, ''), port: port ? Number(port) : usualPort };
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw malformed();
  }
}

function malformed(): Refusal {
  return new Refusal(
    'invalid',
    '--redis must be redis://host:port or redis+sentinel://host:port,host:port/name, with rediss for TLS; a password with odd characters goes in --redis-password.',
  );
}
