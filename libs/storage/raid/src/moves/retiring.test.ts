import { readObject } from '@spancast/store';
import { sampleBytes } from '@spancast/store/testing';
import { describe, expect, it } from 'vitest';
import { filled, holdsRecords, shardsOn } from '../testing/filled-array.ts';

describe('retiring', () => {
  it.each([
    ['4+2', 7, 'live'],
    ['4+2', 7, 'dead'],
    [5, 4, 'live'],
    [4, 4, 'dead'],
    [0, 3, 'live'],
  ])('at RAID %s takes one of %i nodes out, %s, and leaves the array whole', async (level, nodes, state) => {
    const { rack, array, audit, move, health } = await filled(Array(nodes).fill(2), level);
    const leaver = rack.hosts.at(-1);
    if (state === 'dead') leaver.kill();
    await rack.finish(array.moves.retire(leaver.url));
    expect((await health()).nodes.at(-1)).toMatchObject({ leaving: 'retiring' });
    await move();
    if (state === 'live') expect([shardsOn(leaver), holdsRecords(leaver)]).toEqual([[], false]);
    leaver.kill();
    expect(await health()).toMatchObject({ state: 'healthy', retired: [leaver.url], nodes: { length: nodes - 1 } });
    const [listed, unlisted] = [await rack.open({ level }), await rack.open({ level, hosts: rack.hosts.slice(0, -1) })];
    expect((await rack.maintain(listed, 'scrub')).problems).toEqual([]);
    for (const host of rack.hosts.slice(0, { '4+2': 2, 0: 0 }[level] ?? 1)) host.kill();
    for (const reader of [array, listed, unlisted]) await audit(reader);
  });

  it('lets a node join anew once its disks are emptied', async () => {
    const { rack, array, move, health } = await filled([1, 1, 1, 1], 5, { objects: 2 });
    await rack.finish(array.moves.retire('http://node1'));
    await move();
    rack.volumes[1].files.clear();
    expect((await rack.maintain(array, 'rebuild')).problems).toEqual([]);
    expect(await health()).toMatchObject({ state: 'healthy', retired: [], nodes: { length: 4 } });
  });

  it('rebuilds the shard that a slow upload left on the node', async () => {
    const { rack, array, move, health } = await filled([1, 1, 1, 1], 5, { objects: 1 });
    const bytes = sampleBytes(900);
    let resume;
    const upload = array.put(
      'late',
      (async function* () {
        yield bytes.subarray(0, 450);
        await new Promise((resolve) => (resume = resolve));
        yield bytes.subarray(450);
      })(),
    );
    await rack.finish(array.moves.retire('http://node1'));
    await move();
    resume();
    await rack.finish(upload);
    expect(await health()).toMatchObject({ state: 'degraded' });
    await move();
    await rack.maintain(array, 'rebuild');
    expect(await health()).toMatchObject({ state: 'healthy' });
    for (const host of rack.hosts.slice(0, 2)) host.kill();
    expect((await rack.finish(readObject(array, 'late'))).equals(bytes)).toBe(true);
  });
});
