import { describe, expect, it } from 'vitest';
import { filled } from '../testing/filled-array.ts';

describe('an array of format 1', () => {
  it('refuses what needs format 2 until it is upgraded, and then shuts release 0.1 out', async () => {
    const { rack, array, audit, move } = await filled(Array(7).fill(1), 5, { format: 1 });
    const refused = { kind: 'conflict', message: expect.stringMatching(/finish-upgrade/) };
    for (const wish of [
      () => array.moves.restripe(),
      () => array.moves.retire('http://node0'),
      () => rack.open({ level: '4+2' }),
    ]) {
      await expect(rack.finish(wish())).rejects.toMatchObject(refused);
    }
    const running = await rack.open();
    await rack.finish(array.moves.upgrade(), 20_000);
    await move();
    await audit(running);
    expect(running.format).toBe(2);
    const copies = rack.volumes.filter(({ files }) =>
      [...files.values()].some(({ bytes }) => bytes.includes('records/titles/t1/')),
    );
    expect(copies).toHaveLength(4);

    const node = rack.hosts[0].connect(() => undefined);
    const [{ roster }] = (await node.call('status', { check: false, format: 2 })).arrays;
    await expect(node.call('status', { check: false })).rejects.toThrow(/newer Spancast/);
    await expect(node.call('writeRecords', { array: roster.array, entries: [] })).rejects.toMatchObject({
      kind: 'conflict',
    });
  });

  it('is not upgraded if its failure domains are too few for its level', async () => {
    const { rack, array } = await filled([1, 1, 1], 5, { format: 1, objects: 1, domains: ['a', 'a', 'a'] });
    await expect(rack.finish(array.moves.upgrade(), 20_000)).rejects.toThrow(/two failure domains .* would have 1/);
    expect(array.format).toBe(1);
  });

  it('is not upgraded while a node is down, or release 0.1 runs a node or a server', async () => {
    const { rack, array } = await filled([1, 1, 1], 5, { format: 1, objects: 1 });
    const upgrade = () => rack.finish(array.moves.upgrade(), 20_000);
    const [host] = rack.hosts;
    host.kill();
    await expect(upgrade()).rejects.toThrow(/must be whole.*node0/);
    await host.start();
    host.isOfFirstRelease = true;
    await expect(upgrade()).rejects.toThrow(/still run release 0.1: http:\/\/node0/);
    host.isOfFirstRelease = false;
    const node = host.connect(() => undefined);
    const [{ roster }] = (await node.call('status', { check: false })).arrays;
    rack.clock.after(10_000, () =>
      node.call('readRecords', { array: roster.array, from: 'a', to: 'b', digestOnly: true }),
    );
    await expect(upgrade()).rejects.toThrow(/server of release 0.1/);
    expect(array.format).toBe(1);
  });
});
