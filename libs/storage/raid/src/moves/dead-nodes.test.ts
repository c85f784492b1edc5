import { describe, expect, it } from 'vitest';
import { filled, holdsRecords, shardsOn } from '../testing/filled-array.ts';

const HOUR_MS = 3_600_000;

describe('a node that stays dead', () => {
  it('is rebuilt onto the others after the set time, is still shown, and rejoins when it returns', async () => {
    const { rack, array, audit, move, health } = await filled(Array(7).fill(1), '4+2', { rebuildAfterMs: 20_000 });
    const [dead, ...others] = rack.hosts;
    dead.kill();
    await rack.finish(array.deleteRecord('titles/t1/video'));
    await rack.clock.run(2000);
    expect(array.moves.need()).toBeUndefined();
    await rack.clock.run(20_000);
    await move();
    await rack.finish(array.putRecord('titles/t1/video', 'titles/t1/video'));
    expect(await health()).toMatchObject({
      state: 'degraded',
      problem: expect.stringMatching(/node0 .* rebuilt onto the others/),
    });
    for (const host of others.slice(0, 2)) host.kill();
    await audit(await rack.open({ level: '4+2' }));

    for (const host of rack.hosts) await host.start();
    await move();
    rack.skip(7 * HOUR_MS);
    expect((await rack.maintain(array, 'scrub')).problems).toEqual([]);
    expect([(await health()).state, shardsOn(dead), holdsRecords(dead)]).toEqual(['healthy', [], true]);
    await audit();
  });

  it('leaves no shards astray by returning after a mover has died', async () => {
    const { rack, move } = await filled([1, 1, 1, 1], 5, { objects: 2 });
    const before = rack.hosts.map(shardsOn);
    let isDead = false;
    const mover = await rack.open({ rebuildAfterMs: 1000, isAlive: (_, call) => !(isDead ||= call === 'commitShard') });
    rack.hosts[0].kill();
    for (let look = 0; look < 2; look++) await rack.clock.run(2000).then(() => mover.moves.need());
    await expect(rack.maintain(mover, 'move')).rejects.toMatchObject({ kind: 'unavailable' });
    await rack.hosts[0].start();
    await move();
    expect(rack.hosts.map(shardsOn)).toEqual(before);
  });

  it('is not retired if no server could then start', async () => {
    const { rack, array, move } = await filled(Array(6).fill(1), '4+2', { objects: 2, rebuildAfterMs: 1000 });
    rack.hosts[0].kill();
    for (let look = 0; look < 2; look++) await rack.clock.run(2000).then(() => array.moves.need());
    await move();
    await expect(rack.finish(array.moves.retire('http://node0'))).rejects.toThrow(/needs 6 .* would have 5/);
    await rack.open({ level: '4+2' });
  });

  it.each([
    ['half the nodes are silent', [1, 1, 1, 1], 6, 2],
    ['there is no parity to rebuild from', [1, 1, 1], 0, 1],
    ['too few would be left for any parity', [1, 1], 5, 1],
  ])('is waited for when %s', async (_, disks, level, deaths) => {
    const { rack, array } = await filled(disks, level, { objects: 0, rebuildAfterMs: 1000 });
    for (const host of rack.hosts.slice(0, deaths)) host.kill();
    for (let look = 0; look < 3; look++)
      expect(await rack.clock.run(2000).then(() => array.moves.need())).toBeUndefined();
  });
});
