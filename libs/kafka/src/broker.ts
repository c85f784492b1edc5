import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import type { Topic } from '@spancast/bus';
import { sleep, systemClock } from '@spancast/clock';
import type { Log } from '@spancast/contracts';
import kafkajs, { type ISocketFactory, type Kafka, type SASLOptions } from 'kafkajs';
import './idle-wake-ups.ts';

const CONNECT_TIMEOUT_MS = 5000;
const REQUEST_TIMEOUT_MS = 15_000;
const RECONNECT_MS = 1000;
/** One failure is usual: a topic is new, or a leader has moved. */
const FAILURES_OF_AN_OUTAGE = 2;
const KEEP_ALIVE_MS = 30_000;
/** How long work may take to end by itself, once told to, before its sockets are cut. */
const LEAVE_MS = 3000;
export const RETRY = { retries: 3, initialRetryTime: 100, maxRetryTime: 1000 };

export interface KafkaSettings {
  /** Each is `host:port`. */
  readonly brokers: readonly string[];
  /** Begins every topic's and group's name, so that several installations can share a cluster. */
  readonly prefix: string;
  /** With no `ca`, the system's authorities are trusted. */
  readonly tls?: { readonly ca?: string | undefined } | undefined;
  readonly sasl?:
    | {
        readonly mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512';
        readonly username: string;
        readonly password: string;
      }
    | undefined;
}

/**
 * Keeps work connected to Kafka. After any failure the work starts again with a new client, since a kafkajs client
 * remembers topics and brokers that a wiped or replaced cluster no longer has.
 */
export class Broker {
  /** Failures in a row, for each piece of work by its signal. */
  private readonly failures = new Map<AbortSignal, number>();

  constructor(
    private readonly settings: KafkaSettings,
    private readonly log: Log,
  ) {}

  get isReachable(): boolean {
    return [...this.failures.values()].every((count) => count < FAILURES_OF_AN_OUTAGE);
  }

  nameOf(topic: Topic<unknown>): string {
    return `${this.settings.prefix}.${topic.name}`;
  }

  /** Work calls this whenever Kafka has done something for it. */
  answered(signal: AbortSignal): void {
    if (!this.failures.has(signal)) return;
    const wasReachable = this.isReachable;
    this.failures.delete(signal);
    if (this.isReachable !== wasReachable) this.log.info({}, 'Kafka is back');
  }

  /** Runs the work again and again until the signal aborts. */
  async keep(signal: AbortSignal, work: (kafka: Kafka) => Promise<void>): Promise<void> {
    while (!signal.aborted) {
      await this.attempt(signal, work);
      await sleep(systemClock, RECONNECT_MS, signal);
    }
    this.failures.delete(signal);
  }

  private async attempt(signal: AbortSignal, work: (kafka: Kafka) => Promise<void>): Promise<void> {
    const over = new AbortController();
    const overdue = once(signal, 'abort', { signal: over.signal }).then(() =>
      sleep(systemClock, LEAVE_MS, over.signal),
    );
    try {
      await Promise.race([work(this.createClient(over.signal)), overdue]);
    } catch (err) {
      if (signal.aborted) return;
      const wasReachable = this.isReachable;
      this.failures.set(signal, (this.failures.get(signal) ?? 0) + 1);
      if (this.isReachable !== wasReachable) this.log.warn({ err }, 'Kafka is out of reach');
    } finally {
      over.abort();
    }
  }

  private createClient(over: AbortSignal): Kafka {
    const { brokers, prefix, tls, sasl } = this.settings;
    const sockets = new Set<Socket>();
    const cut = (socket: Socket): Socket => socket.destroy(new Error('This client is no longer used.'));
    over.addEventListener('abort', () => sockets.forEach(cut));
    const socketFactory: ISocketFactory = ({ host, port, onConnect }) => {
      const socket = tls
        ? connectTls({ host, port, ...tls, ...(!isIP(host) && { servername: host }) }, onConnect)
        : connect({ host, port }, onConnect);
      sockets.add(socket.once('close', () => sockets.delete(socket)));
      return over.aborted ? cut(socket) : socket.setKeepAlive(true, KEEP_ALIVE_MS).setNoDelay();
    };
    return new kafkajs.Kafka({
      clientId: prefix,
      brokers: [...brokers],
      // A copy, since kafkajs writes to it.
      sasl: sasl && ({ ...sasl } as SASLOptions),
      socketFactory,
      connectionTimeout: CONNECT_TIMEOUT_MS,
      requestTimeout: REQUEST_TIMEOUT_MS,
      retry: RETRY,
      logLevel: kafkajs.logLevel.NOTHING,
    });
  }
}
