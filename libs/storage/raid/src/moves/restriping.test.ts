import { collect } from '@spancast/store/testing';
import { describe, expect, it } from 'vitest';
import { filled, holdsRecords, shardsOn, widths } from '../testing/filled-array.ts';
import { UpkeepReport } from '../upkeep/report.ts';

const HOUR_MS = 3_600_000;

describe('restriping', () => {
  it('gives old objects and their records the new level, for every process, and frees the old shards', async () => {
    const { rack, array, audit, move, health } = await filled([1, 2, 1, 2, 1, 2, 1], 5);
    const other = await rack.open();
    await audit(other);
    await rack.finish(array.moves.restripe('4+2'));
    await move();
    expect(array.moves.need()).toBeUndefined();
    await audit(other);
    expect([other.level, (await health()).raid, (await health()).state]).toEqual(['4+2', '4+2', 'healthy']);
    expect(widths(rack)).toEqual(new Set([3, 6]));
    for (const host of rack.hosts.slice(2, 4)) host.kill();
    await audit(await rack.open());
  });

  it('gives a new node its share, and moves nothing else', async () => {
    const { rack, array, audit, move } = await filled(Array(7).fill(1), '2+2', { objects: 60 });
    // These disks never fill, so chance alone has placed the objects.
    await rack.finish(array.moves.restripe());
    await move();
    const added = await rack.addHost(1);
    const wider = await rack.open({ level: '2+2' });
    const before = rack.hosts.map(shardsOn);
    await rack.finish(wider.moves.restripe());
    await move(wider);
    const arrivals = rack.hosts.map((host, at) => shardsOn(host).filter((file) => !before[at].includes(file)).length);
    expect(arrivals.slice(0, -1)).toEqual(Array(7).fill(0));
    expect(Math.abs(shardsOn(added).length - before.flat().length / 8)).toBeLessThan(3);
    expect(holdsRecords(added)).toBe(true);
    await audit(array);
  });

  it('parts the shards of nodes that turn out to share a failure domain', async () => {
    const { rack, array, audit, move } = await filled(Array(8).fill(1), '3+1');
    for (const [at, host] of rack.hosts.entries()) await (host.kill(), (host.domain = `rack${at >> 1}`), host.start());
    await rack.finish(array.moves.restripe());
    await move();
    for (const host of rack.hosts.slice(0, 2)) host.kill();
    await audit(await rack.open({ level: '3+1' }));
  });

  it('keeps the old shards of an object whose new ones do not read back', async () => {
    const { rack, array, audit } = await filled([1, 1, 1, 1], 5, { objects: 2 });
    const before = rack.hosts.map(shardsOn);
    for (const volume of rack.volumes) {
      const rename = volume.rename.bind(volume);
      volume.rename = async (from, to) => (await rename(from, to), /-\d+-\d+$/.test(to) && volume.corrupt(to, 9));
    }
    await rack.finish(array.moves.restripe(6));
    expect((await rack.maintain(array, 'move')).problems.join()).toMatch(/does not give back/);
    expect(rack.hosts.map(shardsOn)).toEqual(before);
    expect(array.moves.need()).toBeDefined();
    await audit();
  });

  it('does not bring back an object that is deleted while it moves', async () => {
    const { rack, array } = await filled([1, 1, 1, 1], 5, { objects: 1 });
    let deleted;
    const isAlive = async (_, call) => (
      call === 'commitShard' && (await (deleted ??= array.delete('titles/t0/video'))),
      true
    );
    const mover = await rack.open({ isAlive });
    await rack.finish(mover.moves.restripe(6));
    expect((await rack.maintain(mover, 'move')).problems).toEqual([]);
    expect([deleted, await rack.finish(array.stat('titles/t0/video'))]).toEqual([expect.any(Promise), undefined]);
    expect(rack.hosts.flatMap(shardsOn)).toEqual([]);
  });

  it('is not robbed of the old shards by a rebuild, while a revision that was half written may yet be undone', async () => {
    const { rack, array, audit } = await filled([1, 1, 1, 1, 1, 1, 1], '4+2', { objects: 1 });
    rack.skip(7 * HOUR_MS);
    await rack.finish(array.moves.restripe('3+2'));
    // The first mover's revision reaches one node, and then the mover is cut off.
    let [hasCommitted, witness] = [false, undefined];
    const first = await rack.open({
      level: '4+2',
      isAlive: (host, call) => {
        hasCommitted ||= call === 'commitShard';
        return witness ? false : (hasCommitted && call === 'writeRecords' && (witness = host), true);
      },
    });
    await expect(rack.maintain(first, 'move')).rejects.toMatchObject({ kind: 'unavailable' });
    // The second does not hear that node, and a whole rebuild passes between its reading the manifest and its revising it.
    let [hasRead, rebuilt] = [false, undefined];
    const second = await rack.open({
      level: '4+2',
      isAlive: async (host, call, request) => {
        hasRead ||= request?.from === 'objects/titles/t0/video';
        if (hasRead && call === 'writeRecords')
          await (rebuilt ??= array.upkeep.rebuild(new UpkeepReport(), new AbortController().signal));
        return host !== witness;
      },
    });
    await rack.maintain(second, 'move');
    expect(rebuilt).toBeDefined();
    await audit(await rack.open({ level: '4+2' }));
  });

  it('keeps the level for servers with the old flag, when one with the new flag asks again', async () => {
    const { rack, array, move } = await filled(Array(6).fill(1), 5, { objects: 1 });
    await rack.finish(array.moves.restripe('4+2'));
    await move();
    await rack.finish((await rack.open({ level: '4+2' })).moves.restripe());
    expect((await rack.open({ level: 5 })).level).toBe('4+2');
  });

  it('still reads records from a majority until they have their new copies', async () => {
    const { rack, array } = await filled(Array(7).fill(1), '3+1', { objects: 1 });
    await rack.finish(array.moves.restripe('3+2'));
    for (const host of rack.hosts.slice(0, 2)) host.kill();
    await expect(rack.finish(collect(array.listRecords('titles/')))).rejects.toMatchObject({ kind: 'unavailable' });
  });

  it('is finished once by two processes that both run it', async () => {
    const { rack, array, audit } = await filled(Array(6).fill(1), 5);
    const other = await rack.open();
    await rack.finish(array.moves.restripe('4+2'));
    const reports = [new UpkeepReport(), new UpkeepReport()];
    const runs = [array, other].map((each, at) => each.moves.run(reports[at], new AbortController().signal));
    await rack.finish(Promise.all(runs), 200_000);
    expect([reports.flatMap(({ problems }) => problems), array.moves.need()]).toEqual([[], undefined]);
    expect(widths(rack)).toEqual(new Set([3, 6]));
    await audit();
  });
});
