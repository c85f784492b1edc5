// Where the bytes are, and what it takes to move them.
import { zipf } from '@spancast/workload';
import { DISKS_PER_NODE, sum } from './installation.ts';

const SAVED = 0.4;

/** The worst value's distance from the mean, as a share of the mean. */
export function unevenness(values) {
  const mean = sum(values) / values.length;
  return Math.max(...values.map((value) => Math.abs(value / mean - 1)));
}

export function unevennessOfFill({ disks }) {
  return unevenness(disks.map(({ storedBytes, capacityBytes }) => storedBytes / capacityBytes));
}

/** Plays every title once. Zipf's law then weighs them, without a cache and with one that holds the most watched whole. */
export async function measureReads(site) {
  const { disks, titles } = site;
  const byTitle = [];
  for (const title of titles) {
    const before = disks.map(({ readBytes }) => readBytes);
    await site.play(title);
    byTitle.push(disks.map(({ readBytes }, at) => readBytes - before[at]));
  }
  const loads = (weights) => disks.map((_, disk) => sum(byTitle.map((bytes, title) => weights[title] * bytes[disk])));
  const popularity = zipf(titles.length);
  const underZipf = (saved) => {
    const demands = byTitle.map((bytes, rank) => popularity[rank] * sum(bytes));
    let unsaved = saved * sum(demands);
    return unevenness(loads(popularity.map((weight, rank) => ((unsaved -= demands[rank]) < 0 ? weight : 0))));
  };
  return { alike: unevenness(loads(titles.map(() => 1))), uncached: underZipf(0), missed: underZipf(SAVED) };
}

/** Adds a node and restripes. Both figures are in fair shares of one node. */
export async function measureGrowth(site) {
  const added = await site.addNode();
  await site.array.close();
  site.array = await site.open();
  const total = (field) => sum(site.disks.map((disk) => disk[field]));
  const [shareBytes, beforeBytes] = [
    (DISKS_PER_NODE * total('storedBytes')) / site.disks.length,
    total('writtenBytes'),
  ];
  await site.finish(site.array.moves.restripe());
  await site.move();
  return {
    moved: (total('writtenBytes') - beforeBytes) / shareBytes,
    received: sum(added.volumes.map(({ storedBytes }) => storedBytes)) / shareBytes,
    unevenness: unevennessOfFill(site),
  };
}

/** Kills a node, and times its rebuild onto the others from when that is due. */
export async function measureRebuild(site) {
  const { rack } = site;
  const [victim] = rack.hosts;
  const lostBytes = sum(victim.volumes.map(({ storedBytes }) => storedBytes));
  const mover = await site.open({ rebuildAfterMs: 1000 });
  victim.kill();
  while (!mover.moves.need()) await rack.clock.run(1000);
  const { disks } = site;
  const before = disks.map(({ readBytes, writtenBytes }) => ({ readBytes, writtenBytes }));
  for (const disk of disks) disk.isTimed = true;
  const seconds = await site.move(mover);
  for (const disk of disks) disk.isTimed = false;
  await mover.close();
  const [readBytes, writtenBytes] = ['readBytes', 'writtenBytes'].map((field) =>
    sum(disks.map((disk, at) => disk[field] - before[at][field])),
  );
  return { seconds, lostBytes, readBytes, writtenBytes };
}
