// Each starts an array of its own. docs/design/results.md gives the method.
import { Installation } from './installation.ts';
import { measureProbes } from './probes.ts';
import { measureGrowth, measureReads, measureRebuild, unevennessOfFill } from './shards.ts';

async function filled(options) {
  const site = await Installation.start(options);
  await site.upload();
  return site;
}

export const EXPERIMENTS = {
  async life(options) {
    const site = await filled(options);
    const [stored, reads] = [unevennessOfFill(site), await measureReads(site)];
    const rebuild = await measureRebuild(site);
    return { titles: site.titles.length, stored, reads, rebuild, growth: await measureGrowth(site) };
  },

  rebuild: async (options) => measureRebuild(await filled(options)),

  /** Nodes of three sizes, 1 : 2 : 3, and in each one disk half as large again as the other. */
  mixedDisks: async (options) =>
    unevennessOfFill(await filled({ ...options, sizeOf: (node, disk) => (0.5 + (node % 3) / 2) * [0.8, 1.2][disk] })),

  racks: async (options) => unevennessOfFill(await filled({ ...options, racks: 16 })),

  async probes(options) {
    const site = await Installation.start(options);
    await site.upload(16);
    return measureProbes(site, options.readers);
  },

  /** Kills two nodes of one title's picture. Returns how many titles a new reader then plays, one of them uploaded since. */
  async twoFaults(options) {
    const site = await Installation.start(options);
    await site.upload(1);
    const holders = site.rack.hosts.filter(({ volumes }) => volumes.every(({ storedBytes }) => storedBytes > 0));
    await site.upload(options.titles - 2);
    for (const host of holders.slice(0, 2)) host.kill();
    await site.upload(1);
    const reader = await site.open();
    for (const title of site.titles) await site.play(title, reader);
    return { played: site.titles.length, reconstructedUnits: reader.totals.reconstructedUnits };
  },
};
