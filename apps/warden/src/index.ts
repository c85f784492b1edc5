import { type Clock, sleep } from '@spancast/clock';
import type { Service } from '@spancast/contracts';
import type { RaidArray } from '@spancast/raid';
import { observed, type Telemetry } from '@spancast/telemetry';
import { type ApiAddress, ApiClient } from './kubernetes/api-client.ts';
import { HeldStatefulSet } from './kubernetes/stateful-set.ts';
import { Warden } from './warden.ts';

/** A look lists every pod and probes every node, so a wide array is looked at less often. */
const REST_MS = { least: 1000, perNode: 10 };

export interface WardenSettings {
  readonly clock: Clock;
  readonly telemetry: Telemetry;
  readonly api: ApiAddress;
  readonly statefulSet: string;
  /** In the order of the pods' ordinals. */
  readonly urls: readonly string[];
  readonly settleMs: number;
  /** One attempt. The warden works without the array too, since a rollout may be what mends it. */
  readonly openArray: () => Promise<RaidArray>;
}

export interface RunningWarden extends Service {
  /** What keeps the rollout from being over. */
  readonly unfinished: () => string | undefined;
}

export async function startWarden(settings: WardenSettings): Promise<RunningWarden> {
  const { clock, telemetry, urls, settleMs } = settings;
  const api = await ApiClient.open(settings.api);
  let array: RaidArray | undefined;
  const warden = new Warden({
    clock,
    urls,
    settleMs,
    log: telemetry.log,
    orchestrator: new HeldStatefulSet(api, settings.statefulSet, clock),
    reviewArray: async (doubted) => (array ??= await settings.openArray()).catchUp.review(doubted),
  });

  const { gauge } = observed(telemetry.meter, 'spancast_warden_');
  gauge('outdated_nodes', 'Storage pods that a rollout has yet to replace', () => warden.counts.outdated);
  gauge('lagging_nodes', 'Storage pods that the array cannot count on', () => warden.counts.lagging);
  gauge('waiting_seconds', 'Since an unfinished rollout last took a step', () => warden.waitedMs / 1000);

  const stopping = new AbortController();
  const patrolling = (async (): Promise<void> => {
    while (!stopping.signal.aborted) {
      await warden.patrol();
      await sleep(clock, Math.max(REST_MS.least, REST_MS.perNode * urls.length), stopping.signal);
    }
  })();
  return {
    unfinished: () => warden.unfinished,
    async stop() {
      stopping.abort();
      await patrolling;
      await Promise.all([api.stop(), array?.close()]);
    },
  };
}
