import { readFileSync } from 'node:fs';
import type { KafkaSettings } from '@spancast/bus/kafka';
import { Refusal } from '@spancast/contracts';
import { parseRedisUrl, type RedisAddress } from '@spancast/session-state/redis-address';
import type { Option } from 'commander';
import { resolvePath } from './data.ts';
import { flag, listOf, oneOf } from './flag.ts';

const MECHANISMS = ['plain', 'scram-sha-256', 'scram-sha-512'] as const;

export interface RedisFlags {
  readonly redis: RedisAddress;
  readonly redisPassword?: string;
  readonly redisSentinelPassword?: string;
}

export interface KafkaFlags {
  readonly kafka: string[];
  readonly kafkaPrefix: string;
  readonly kafkaTls: 'on' | 'off';
  /** The file's text. */
  readonly kafkaCa?: string;
  readonly kafkaSasl: (typeof MECHANISMS)[number];
  readonly kafkaUsername?: string;
  readonly kafkaPassword?: string;
}

export interface FleetFlags {
  readonly edges?: string[];
  readonly admission: string;
}

export function redisFlags(): Option[] {
  return [
    // Not through `flag`'s parser, whose errors repeat the value: it may hold a password.
    flag('--redis <url>', 'redis://host:port or redis+sentinel://host:port,…/name; rediss for TLS')
      .argParser((text) => parseRedisUrl(text.trim()))
      .makeOptionMandatory(),
    flag('--redis-password <password>', 'if it is not in the URL; best set by its variable'),
    flag('--redis-sentinel-password <password>', "if the Sentinels' is not Redis's"),
  ];
}

export function kafkaFlags(): Option[] {
  return [
    flag('--kafka <brokers>', 'host:port, separated by commas', listOf(parseBroker)).makeOptionMandatory(),
    flag('--kafka-prefix <name>', 'begins the name of every topic and group', parsePrefix, 'spancast'),
    flag('--kafka-tls <on|off>', 'whether the brokers speak TLS', oneOf(['on', 'off']), 'off'),
    flag('--kafka-ca <file>', 'a PEM file of the authority that signed their certificates; implies TLS', readPem),
    flag('--kafka-sasl <mechanism>', MECHANISMS.join(', '), (text) => oneOf(MECHANISMS)(text.toLowerCase()), 'plain'),
    flag('--kafka-username <name>', 'turns SASL on'),
    flag('--kafka-password <password>', 'best set by its variable'),
  ];
}

export function fleetFlags(): Option[] {
  const edges = 'URLs of edges, for when Redis cannot list them; a name stands for all of its addresses';
  return [
    flag('--admission <url>', 'the admission service', serviceUrl).makeOptionMandatory(),
    flag('--edges <urls>', edges, listOf(serviceUrl)),
  ];
}

export function redisAddress({ redis, redisPassword, redisSentinelPassword }: RedisFlags): RedisAddress {
  return {
    ...redis,
    ...(redisPassword && { password: withoutNewline(redisPassword) }),
    ...(redisSentinelPassword && { sentinelPassword: withoutNewline(redisSentinelPassword) }),
  };
}

export function kafkaSettings(flags: KafkaFlags): KafkaSettings {
  const { kafkaCa: ca, kafkaUsername: username, kafkaPassword: password } = flags;
  if (!username !== !password) throw new Refusal('invalid', 'Give both --kafka-username and --kafka-password.');
  return {
    brokers: flags.kafka,
    prefix: flags.kafkaPrefix,
    tls: ca === undefined && flags.kafkaTls === 'off' ? undefined : { ca },
    sasl:
      username && password ? { mechanism: flags.kafkaSasl, username, password: withoutNewline(password) } : undefined,
  };
}

/** Services speak plain HTTP to each other. */
export function serviceUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol === 'http:' && url.href === `${url.origin}/`) return url.origin;
  throw new RangeError('It must be http://host:port.');
}

function parseBroker(text: string): string {
  const port = Number(/^[\w.-]+:(\d+)$/.exec(text)?.[1]);
  if (port >= 1 && port <= 65_535) return text;
  throw new RangeError('Each broker must be host:port, with no scheme.');
}

function parsePrefix(text: string): string {
  if (/^[\w.-]{1,100}$/.test(text.trim())) return text.trim();
  throw new RangeError('It must be 1 to 100 letters, digits, dots, dashes or underscores.');
}

function readPem(path: string): string {
  const text = readFileSync(resolvePath(path), 'utf8');
  if (text.includes('-----BEGIN CERTIFICATE-----')) return text;
  throw new RangeError('The file holds no PEM certificate.');
}

/** A secret that was read from a file often ends in one. */
function withoutNewline(secret: string): string {
  return secret.replace(/\r?\n$/, '');
}
