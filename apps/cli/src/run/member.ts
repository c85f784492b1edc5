import { KafkaBus } from '@spancast/bus/kafka';
import { systemClock as clock, type Clock } from '@spancast/clock';
import { type EventBus, type JobQueue, type Log, Refusal, type SessionState } from '@spancast/contracts';
import { authority, HttpServer } from '@spancast/http';
import type { CalleeParts } from '@spancast/remote';
import { RedisState } from '@spancast/session-state/redis';
import type { Telemetry } from '@spancast/telemetry';
import { type Lifecycle, runUntilStopped } from '../assembly/lifecycle.ts';
import { openStorage, type Storage, type StorageSettings } from '../assembly/storage.ts';
import { type KafkaFlags, kafkaSettings, type RedisFlags, redisAddress } from '../flags/cluster.ts';
import { isOpenToNetwork, type ServiceFlags } from '../flags/service.ts';
import { print } from '../output.ts';

/** What every service of a cluster is told, but a storage node. */
export interface MemberFlags extends ServiceFlags, RedisFlags, KafkaFlags {
  readonly port: number;
}

export interface Ports {
  readonly clock: Clock;
  readonly telemetry: Telemetry;
  readonly log: Log;
  readonly bus: EventBus;
  readonly state: SessionState;
}

/**
 * Listens before `start`, so that probes are answered while it waits for storage. A service that others call gives
 * `createCallee`; any other serves only its probes.
 */
export function runMember(
  service: string,
  flags: MemberFlags,
  start: (life: Lifecycle, port: number) => Promise<void>,
  createCallee?: (parts: CalleeParts) => Promise<HttpServer>,
): Promise<never> {
  const { host } = flags;
  // An edge serves any title to whoever asks, and the gate gives out places: neither may be open to a network.
  if (createCallee && isOpenToNetwork(flags)) {
    throw new Refusal('invalid', `To listen on ${host}, set SPANCAST_CLUSTER_SECRET, the same for every service.`);
  }
  return runUntilStopped(service, flags, async (life) => {
    const { telemetry } = life;
    const server = life.add(await (createCallee?.({ ...flags, telemetry }) ?? HttpServer.create({ telemetry })));
    const port = await server.listen(host, flags.port);
    await start(life, port);
    // Added again, so that calls under way finish before the service stops.
    if (createCallee) life.add(server);
    life.markReady(server);
    printRunning(service, host, port);
  });
}

/** Returns at once: Redis and Kafka are reached in the background, and never hold a service up. */
export function joinCluster(life: Lifecycle, flags: MemberFlags): Ports {
  const { telemetry } = life;
  const { log } = telemetry;
  const bus = new KafkaBus(kafkaSettings(flags), telemetry);
  const state = new RedisState(redisAddress(flags), log);
  life.defer(() => Promise.all([bus.close(), state.close()]));
  return { clock, telemetry, log, bus, state };
}

export async function joinJobQueue(life: Lifecycle, flags: RedisFlags): Promise<JobQueue> {
  const { BullQueue } = await import('@spancast/jobs/bullmq');
  const jobs = new BullQueue(redisAddress(flags), life.telemetry.log);
  life.defer(() => jobs.close());
  return jobs;
}

export function awaitStorage(life: Lifecycle, settings: Omit<StorageSettings, 'data'>): Promise<Storage> {
  // `data` is only for a folder store, which `run` does not offer.
  return openStorage(life, { ...settings, data: '' });
}

export function printRunning(service: string, host: string, port: number): void {
  print(`Spancast's ${service} is running at http://${authority(host, port)}`);
}
