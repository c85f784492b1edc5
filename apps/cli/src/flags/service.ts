import { Refusal } from '@spancast/contracts';
import type { ClusterSecrets } from '@spancast/http';
import type { TelemetryOptions } from '@spancast/telemetry';
import type { Option } from 'commander';
import { flag, numberBetween, oneOf, urlWith } from './flag.ts';

const MAX_SECRET_LENGTH = 512;

/** `{ ...flags, service }` is what `startTelemetry` takes. */
export interface ServiceFlags extends Omit<TelemetryOptions, 'service'>, ClusterSecrets {
  readonly host: string;
  /** Seconds. */
  readonly drain: number;
  readonly finish: number;
}

/** What `serve` and every `run SERVICE` share. */
export function serviceFlags(command: 'serve' | 'run'): Option[] {
  const levels = ['debug', 'info', 'warn', 'error', 'silent'] as const;
  return [
    flag('--host <address>', 'the address to listen on; 0.0.0.0 for all', parseHost, '127.0.0.1'),
    // Not through `flag`'s parser, whose errors repeat the value.
    flag('--cluster-secret <secret>', 'guards calls between services; the same for all').argParser(parseSecret),
    ...(command === 'run'
      ? [flag('--cluster-secret-also <secret>', 'also accepted, while the secret is rotated').argParser(parseSecret)]
      : []),
    flag('--drain <seconds>', 'how long to go on serving, unready, once told to stop', numberBetween(0, 600), '0'),
    flag('--finish <seconds>', 'how long requests under way may take after that', numberBetween(0, 86_400), '10'),
    flag('--log-level <level>', levels.join(', '), oneOf(levels), 'info'),
    flag('--log-format <format>', 'text or json', oneOf(['text', 'json']), command === 'serve' ? 'text' : 'json'),
    flag('--otlp-endpoint <url>', 'an OTLP/HTTP collector to send traces to', urlWith('http', 'https')),
    flag(
      '--trace-sample <share>',
      'the share of requests that are traced; with --otlp-endpoint, 0.01',
      numberBetween(0, 1),
    ),
  ];
}

function parseHost(text: string): string {
  const host = text.trim().replace(/^\[(.*)\]$/, '$1');
  if (host === '') throw new RangeError('It must be an address or a host name.');
  return host;
}

/** It travels in a header. A secret read from a file often ends in a newline. */
function parseSecret(text: string): string {
  const secret = text.trim();
  if (/^[ -~]+$/.test(secret) && secret.length <= MAX_SECRET_LENGTH) return secret;
  throw new Refusal('invalid', `The cluster secret must be 1 to ${MAX_SECRET_LENGTH} printable ASCII characters.`);
}

/** Whether other machines could call the service with no secret. */
export function isOpenToNetwork({ host, clusterSecret }: ServiceFlags): boolean {
  return clusterSecret === undefined && !/^(127(\.\d+){3}|::1|localhost)$/.test(host);
}
