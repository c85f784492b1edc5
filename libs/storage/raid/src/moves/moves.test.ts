import { readObject } from '@spancast/store';
import { collect, sampleBytes } from '@spancast/store/testing';
import { describe, expect, it } from 'vitest';
import { Rack } from '../testing/index.ts';
import { UpkeepReport } from '../upkeep/report.ts';

const HOUR_MS = 3_600_000;

async function filled(disks, level, { objects = 12, rebuildAfterMs = 0, ...start } = {}) {
  const rack = await Rack.start(disks, start);
  const array = await rack.open({ level, rebuildAfterMs });
  const files = new Map(
    Array.from({ length: objects }, (_, at) => [`titles/t${at}/video`, sampleBytes(at === 0 ? 20 : 900, `${at}`)]),
  );
  for (const [key, bytes] of files)
    await rack.finish(Promise.all([array.put(key, [bytes]), array.putRecord(key, key)]));
  return {
    rack,
    array,
    health: () => rack.finish(array.health()),
    move: async (mover = array) => expect((await rack.maintain(mover, 'move')).problems).toEqual([]),
    async audit(reader = array) {
      for (const [key, bytes] of files)
        expect((await rack.finish(readObject(reader, key))).equals(bytes), key).toBe(true);
      expect((await rack.finish(collect(reader.listRecords('titles/')))).map(({ value }) => value).sort()).toEqual(
        [...files.keys()].sort(),
      );
    },
  };
}

const shardsOn = (host) => host.volumes.flatMap((volume) => volume.shardFiles());
const holdsRecords = (host) =>
  host.volumes.some(({ files }) => [...files.values()].some(({ bytes }) => bytes.includes('records/titles/')));
/** How many nodes each object is on. */
function widths(rack) {
  const ids = rack.hosts.flatMap((host) => [...new Set(shardsOn(host).map((file) => /(\w+)-\d+-\d+/.exec(file)[1]))]);
  return new Set([...new Set(ids)].map((id) => ids.filter((other) => other === id).length));
}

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

it('refuses what cannot be done, before anything moves', async () => {
  const { rack, array } = await filled(Array(6).fill(1), '4+2');
  const why = (wish) => rack.finish(wish).then(String, ({ kind, message }) => `${kind}: ${message}`);
  expect(await why(array.moves.retire('http://node0'))).toMatch(
    /^invalid: RAID 4\+2 needs 6 storage nodes .* would have 5/,
  );
  expect(await why(array.moves.retire('http://nowhere'))).toMatch(/^not-found: /);
  expect(await why(array.moves.restripe('8+2'))).toMatch(/^invalid: RAID 8\+2 needs 10 /);
  expect(await why(rack.open({ level: '4+3' }))).toMatch(/^invalid: RAID 4\+3 needs 7 /);

  const spare = await rack.addHost(1);
  const wider = await rack.open({ level: '4+2' });
  await rack.maintain(wider, 'move');
  spare.volumes[0].freeBytes = 128 * 2 ** 20 + 1000;
  await rack.clock.run(2000);
  expect(await why(wider.moves.retire('http://node0'))).toMatch(/^no-space: There is too little room to retire/);
  spare.kill();
  expect(await why(wider.moves.restripe('5+2'))).toMatch(/^conflict: Too few storage nodes are up/);
  expect(wider.moves.need()).toBeUndefined();
});

it('keeps the copies of its records, and says what is wrong, when all nodes are put in one failure domain', async () => {
  const { rack, audit, move, health } = await filled([1, 1, 1, 1], 5);
  for (const host of rack.hosts) await (host.kill(), (host.domain = 'rack'), host.start());
  await move();
  expect(await health()).toMatchObject({ state: 'degraded', problem: expect.stringMatching(/--failure-domain/) });
  rack.hosts[0].kill();
  await audit();
});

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
