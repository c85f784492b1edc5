// FAULT_ROUNDS=n makes the run longer, and SEED=n gives it another schedule.
import { cpSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { lacks } from '@spancast/test-tools';
import { Random } from '@spancast/workload';
import fc from 'fast-check';
import { expect, it, onTestFailed, onTestFinished } from 'vitest';
import { startCluster } from '../support/cluster.ts';
import { auditLeaks, auditRecovery, auditStorage, auditTitles } from './audit.ts';
import { countDescriptors } from './descriptors.ts';
import { playRound } from './faults.ts';
import { learnFilm, makeNoise } from './films.ts';
import { playPartitions } from './partitions.ts';
import {
  CUT_KINDS,
  describeRound,
  LINKS,
  makeSchedule,
  NODE_FAULTS,
  NODES,
  PROCESS_FAULTS,
  SERVICES,
  SHORT_ROUNDS,
  SSD_FAULTS,
} from './schedule.ts';
import { Traffic } from './traffic.ts';

const MAX_ROUNDS = 200;
const { seed } = fc.readConfigureGlobal();
const rounds = Number(process.env.FAULT_ROUNDS ?? SHORT_ROUNDS);
if (!Number.isInteger(rounds) || rounds < SHORT_ROUNDS || rounds > MAX_ROUNDS) {
  throw new RangeError(`FAULT_ROUNDS must be a whole number from ${SHORT_ROUNDS} to ${MAX_ROUNDS}.`);
}

/** The caches are smaller than the library, so that viewers depend on the disks. The gate refuses nobody. */
const CLUSTER = {
  args: ['--node-count', String(NODES.length), '--node-cache', '1MiB', '--partitions'],
  env: {
    SPANCAST_RAID: '4+2',
    SPANCAST_CACHE: '2MiB',
    SPANCAST_SSD_CACHE: '2MiB',
    SPANCAST_BLOCK: '32KiB',
    SPANCAST_PERIOD: '1',
    SPANCAST_RTSP_TIMEOUT: '10',
    SPANCAST_STORAGE_BANDWIDTH: '100GiB/s',
  },
};
/** The first is only watched. The others are also uploaded, again and again. */
const CLIP_SECONDS = [40, 7, 9];

it('has every fault, service and cut in the short schedule of any seed, and two nodes in each round', () => {
  fc.assert(
    fc.property(fc.integer(), (anySeed) => {
      const schedule = makeSchedule(anySeed, SHORT_ROUNDS);
      const [onNodes, onOthers] = [
        schedule.flatMap(({ steps }) => steps.slice(0, 2)),
        schedule.flatMap(({ steps }) => steps.slice(2)),
      ];
      for (const { steps } of schedule) expect(steps[0].name).not.toBe(steps[1].name);
      expect(new Set(onNodes.map(({ fault }) => fault))).toEqual(new Set(NODE_FAULTS));
      expect(new Set(onOthers.map(({ fault }) => fault))).toEqual(new Set(PROCESS_FAULTS));
      expect(new Set(onOthers.map(({ name }) => SERVICES.find((names) => names.includes(name))))).toEqual(
        new Set(SERVICES),
      );
      expect(new Set(schedule.map(({ ssdFault }) => ssdFault))).toEqual(new Set(SSD_FAULTS));
      const cuts = schedule.flatMap((round) => round.cuts.map((cut) => Object.values(cut).join().replace(/-\d/g, '')));
      expect(cuts.sort()).toEqual(LINKS.flatMap((link) => CUT_KINDS.map((kind) => `${link},${kind}`)).sort());
      expect(makeSchedule(anySeed, 2 * SHORT_ROUNDS).slice(0, SHORT_ROUNDS)).toEqual(schedule);
    }),
  );
});

it.skipIf(process.platform !== 'linux' || lacks('ffmpeg', 'redis-server', 'kafka'))(
  `serves no wrong byte, loses no title and leaks nothing in ${rounds} rounds of faults`,
  async () => {
    const schedule = makeSchedule(seed, rounds);
    const clips = Promise.all(CLIP_SECONDS.map((seconds, at) => makeNoise(seconds, at + 1)));
    const cluster = await startCluster(CLUSTER);
    onTestFinished(() => cluster.stop(), 120_000);
    let played = 0;
    onTestFailed(() => {
      const logs = mkdtempSync(join(tmpdir(), 'spancast-fault-logs-'));
      cpSync(join(cluster.data, 'logs'), logs, { recursive: true });
      const heading = `SEED=${seed} FAULT_ROUNDS=${rounds} failed with ${played} rounds done. Logs: ${logs}`;
      console.error([heading, ...schedule.map(describeRound)].join('\n'));
    });

    const titles = await Promise.all((await clips).map((clip) => learnFilm(cluster, clip)));
    const baseline = countDescriptors(cluster.members());
    const uploaded = titles.slice(1).map(({ film }) => film);
    const traffic = new Traffic(cluster, titles, uploaded, seed);
    const { tally, wrongs } = traffic;
    try {
      await auditRecovery(cluster);
      for (const random = new Random(seed); played < rounds; played++) {
        await playPartitions(cluster, traffic, schedule[played]);
        await playRound(cluster, traffic, schedule[played], random);
      }
      await auditRecovery(cluster);
    } finally {
      await traffic.stop();
      expect.soft(wrongs.slice(0, 20)).toEqual([]);
    }

    await auditTitles(cluster, titles);
    await auditStorage(cluster);
    await auditLeaks(cluster, baseline, rounds > SHORT_ROUNDS);
    for (const count of ['segments', 'rtpPackets', 'uploads', 'repairedUnits']) {
      expect(tally[count], count).toBeGreaterThan(0);
    }
    console.info(`SEED=${seed} FAULT_ROUNDS=${rounds}`, tally);
  },
  600_000 + rounds * 120_000,
);
