import { createHash } from 'node:crypto';
import type { Socket } from 'node:net';
import type { Clock } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import { observed, type Telemetry } from '@spancast/telemetry';
import { type Ip, isPrivate, parseIp, subscriberOf } from './ip.ts';
import { RateLimiter } from './rate-limiter.ts';
import { type Arrival, TrustedProxies } from './trusted-proxies.ts';

/** Of sessions a minute, and of connections: several full lecture halls, and half of the connections that a process takes. */
export const AUTO_PER_ADDRESS = 25_000;
export const FAILED_SIGN_INS_PER_ADDRESS = 100;
const CONNECTION_RETRY_SECONDS = 5;
const MAX_MISTAKES_REMEMBERED = 10_000;
const MIN_LOG_INTERVAL_MS = 10_000;

/** `auto` spares loopback and private addresses, where a proxy that nobody has named may bring a whole audience. */
export type Allowance = number | 'auto' | 'off';
type Limit = 'sessions' | 'connections' | 'failed-sign-ins';

export interface AddressLimitsParts {
  readonly clock: Clock;
  readonly telemetry: Pick<Telemetry, 'log' | 'meter'>;
  readonly trustedProxies?: readonly string[] | undefined;
  /** New ones, in a minute. */
  readonly sessionsPerAddress?: Allowance;
  readonly connectionsPerAddress?: Allowance;
  /** In a minute. */
  readonly failedSignInsPerAddress?: number | 'off';
}

/** What one address may ask of this process. None of it is on the path of a segment. */
export class AddressLimits {
  readonly proxies: TrustedProxies;
  private readonly sessions: RateLimiter;
  private readonly failures: RateLimiter | undefined;
  private readonly connections = new Map<string, number>();
  private readonly mistakes = new Set<string>();
  private readonly refused: Record<Limit, number> = { sessions: 0, connections: 0, 'failed-sign-ins': 0 };
  private loggedMs = -Infinity;

  constructor(private readonly parts: AddressLimitsParts) {
    const { clock, telemetry, failedSignInsPerAddress: failures = FAILED_SIGN_INS_PER_ADDRESS } = parts;
    this.proxies = new TrustedProxies(parts.trustedProxies);
    this.sessions = new RateLimiter(clock, countOf(parts.sessionsPerAddress));
    this.failures = failures === 'off' ? undefined : new RateLimiter(clock, failures);
    const { counter } = observed(telemetry.meter);
    for (const limit of Object.keys(this.refused) as Limit[]) {
      counter('spancast_address_refusals', 'Refusals by a limit for each address', () => this.refused[limit], {
        limit,
      });
    }
  }

  /** Counts a new viewing session, or refuses it. */
  openSession(arrival: Arrival): void {
    const address = this.heldTo(this.parts.sessionsPerAddress, this.proxies.ipOf(arrival));
    const waitMs = address === undefined ? 0 : this.sessions.take(address);
    if (waitMs === 0) return;
    throw this.refuse('sessions', address, 'Too many viewers are starting from your address.', waitMs);
  }

  /** Counts a connection until it closes, or gives the refusal to send on it. */
  openConnection(socket: Socket): Refusal | undefined {
    const { connectionsPerAddress } = this.parts;
    const address = this.heldTo(connectionsPerAddress, parseIp(socket.remoteAddress ?? ''));
    if (address === undefined) return undefined;
    const open = this.connections.get(address) ?? 0;
    if (open >= countOf(connectionsPerAddress)) {
      const detail = 'Too many connections are open from your address.';
      return this.refuse('connections', address, detail, 1000 * CONNECTION_RETRY_SECONDS);
    }
    this.connections.set(address, open + 1);
    socket.once('close', () => {
      const left = (this.connections.get(address) ?? 1) - 1;
      if (left > 0) this.connections.set(address, left);
      else this.connections.delete(address);
    });
    return undefined;
  }

  /** While it has none, a secret that could be guessed must be treated as wrong, or the answer would still tell. */
  hasSignInsLeft(arrival: Arrival): boolean {
    return !this.failures?.waitMs(this.addressOf(arrival));
  }

  /**
   * Counts a credential that was wrong, and refuses an address that has sent too many. The same mistake again is no new
   * guess, so a recorder that goes on trying an expired key uses up nobody's sign-ins.
   */
  failedSignIn(arrival: Arrival, attempt: string): void {
    if (!this.failures) return;
    const address = this.addressOf(arrival);
    const mistake = createHash('sha256').update(`${address} ${attempt}`).digest('base64');
    const waitMs = this.mistakes.has(mistake) ? this.failures.waitMs(address) : this.failures.take(address);
    if (waitMs > 0)
      throw this.refuse('failed-sign-ins', address, 'Too many sign-ins have failed from your address.', waitMs);
    if (this.mistakes.size >= MAX_MISTAKES_REMEMBERED) this.mistakes.clear();
    this.mistakes.add(mistake);
  }

  /** The client's, behind any trusted proxy. */
  addressOf(arrival: Arrival): string {
    const ip = this.proxies.ipOf(arrival);
    return ip ? subscriberOf(ip) : '';
  }

  /** Undefined for a client that is not held to it. A trusted proxy stands for many. */
  private heldTo(allowance: Allowance = 'auto', ip: Ip | undefined): string | undefined {
    if (!ip || allowance === 'off' || this.proxies.includes(ip)) return undefined;
    return allowance === 'auto' && isPrivate(ip) ? undefined : subscriberOf(ip);
  }

  private refuse(limit: Limit, address: string | undefined, detail: string, waitMs: number): Refusal {
    const { clock, telemetry } = this.parts;
    this.refused[limit]++;
    if (clock.nowMs() - this.loggedMs >= MIN_LOG_INTERVAL_MS) {
      this.loggedMs = clock.nowMs();
      telemetry.log.warn(
        { address },
        `An address is past --${limit}-per-address. If it is a proxy, name it in --trusted-proxies`,
      );
    }
    const retryAfterSeconds = Math.ceil(waitMs / 1000);
    return new Refusal('too-many', `${detail} Try again in ${retryAfterSeconds} s.`, { retryAfterSeconds });
  }
}

function countOf(allowance: Allowance | undefined): number {
  return typeof allowance === 'number' ? allowance : AUTO_PER_ADDRESS;
}
