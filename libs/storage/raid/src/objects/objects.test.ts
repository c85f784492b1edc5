import { sleep } from '@spancast/clock';
import { Damaged } from '@spancast/store';
import { sampleBytes } from '@spancast/store/testing';
import { describe, expect, it } from 'vitest';
import { Rack } from '../testing/index.ts';
import { LEFTOVER_AGE_MS } from '../upkeep/leftovers.ts';
import { UpkeepReport } from '../upkeep/report.ts';

const FILM = sampleBytes(48 * 3 * 8 * 10);
const unavailable = { kind: 'unavailable' };

async function filled(level = 5) {
  const rack = await Rack.start([2, 2, 2, 2]);
  const array = await rack.open({ level });
  await rack.finish(array.put('film', [FILM]));
  const soon = () => ({ priority: 'waiting', deadlineMs: rack.clock.nowMs() + 300 });
  /** Plays the film through, and returns the bytes that the nodes sent. */
  const play = async (stepBytes = 480, urgency = () => undefined) => {
    const before = rack.served('readBytes');
    for (let at = 0; at < FILM.length; at += stepBytes) {
      const to = Math.min(FILM.length, at + stepBytes);
      expect((await rack.read(array, 'film', at, to, urgency())).equals(FILM.subarray(at, to))).toBe(true);
    }
    return rack.served('readBytes') - before;
  };
  return { rack, array, play, soon };
}

describe('reading', () => {
  const losses = {
    node: (host) => host.kill(),
    disk: (host) => (host.volumes[0].dead = true),
    'disk that is not yet rebuilt': (host) => host.volumes[0].files.clear(),
  };
  it.each(Object.keys(losses))('moves no more bytes without a %s', async (loss) => {
    for (const stepBytes of [16, 32, 48, 400, 1000]) {
      const { rack, array, play } = await filled();
      const healthyBytes = await play(stepBytes);
      losses[loss](rack.hosts[1]);
      await rack.clock.run(4000);
      expect((await play(stepBytes)) / healthyBytes).toBeLessThan(1.05);
      expect(array.totals.reconstructedUnits).toBeGreaterThan(0);
    }
  });

  it('takes one request and one chunk for a small read', async () => {
    const { rack, array } = await filled();
    await rack.read(array, 'film', 0, 1);
    const before = [rack.served('requests'), rack.served('readBytes')];
    await rack.read(array, 'film', 1000, 1002);
    expect([rack.served('requests') - before[0], rack.served('readBytes') - before[1]]).toEqual([1, 8 + 16]);
  });

  it('goes on using the other disks of a node that has lost one', async () => {
    const { rack, array, play } = await filled();
    rack.volumes[0].dead = true;
    await rack.clock.run(3000);
    await play();
    expect(array.totals.reconstructedUnits).toBe(FILM.length / 48 / 8);
  });

  it('repairs what it finds damaged', async () => {
    const { rack, array, play } = await filled(4);
    const [volume] = rack.volumes;
    const [file] = volume.shardFiles();
    const good = volume.files.get(file).bytes;
    volume.corrupt(file, 10, 500);
    await play();
    expect(array.totals.repairedUnits).toBeGreaterThan(0);
    expect(volume.afterPowerCut().files.get(file).bytes).toEqual(good);

    volume.files.delete(file);
    await play();
    expect(await rack.finish(array.upkeep.need())).toBeDefined();
    await rack.maintain(array, 'rebuild');
    expect(volume.files.get(file).bytes).toEqual(good);
  });

  it('makes up for damage on several nodes, chunk by chunk', async () => {
    const { rack, array, play } = await filled();
    rack.hosts.slice(0, 3).forEach(({ volumes }, chunk) => {
      for (const volume of volumes) volume.corrupt(volume.shardFiles()[0], chunk * 24 + 10, 72);
    });
    await play();
    expect(await rack.maintain(array, 'scrub')).toMatchObject({ problemCount: 0 });
    expect(await rack.maintain(array, 'scrub')).toMatchObject({ problemCount: 0, repairedUnits: 0 });
  });

  it.each([0, 5])('tells damage that RAID %i cannot make up for from an outage', async (level) => {
    const { rack, play } = await filled(level);
    for (const volume of rack.volumes) volume.corrupt(volume.shardFiles()[0], 0, 500);
    await expect(play()).rejects.toThrow(Damaged);
  });

  it('meets its deadline when a node hangs, and does not wait for that node again', async () => {
    const { rack, array, play, soon } = await filled();
    await play();
    rack.hosts[2].freeze();
    await rack.finish(array.read('film', 0, [Buffer.alloc(1000)], soon()), 300);
    await rack.clock.run(500);
    const startMs = rack.clock.nowMs();
    await play(480, soon);
    expect(rack.clock.nowMs()).toBe(startMs);
  });

  it('goes round a disk that hangs in a node that does not', async () => {
    const { rack, array, play, soon } = await filled();
    rack.volumes[3].stall();
    for (let viewing = 0; viewing < 5; viewing++) await play(480, soon);
    await rack.clock.run(10_000);
    expect((await rack.finish(array.health())).nodes[1].disks.map(({ state }) => state)).toEqual(['healthy', 'failed']);
  });

  it('adds little to an array that is late everywhere', async () => {
    const { rack, array, soon } = await filled();
    for (const volume of rack.volumes) volume.beforeRead = () => sleep(rack.clock, 400);
    const reads = Array.from({ length: 12 }, () => array.read('film', 0, [Buffer.alloc(FILM.length)], soon()));
    await rack.finish(Promise.all(reads), 60_000);
    expect(array.totals.denied).toBeGreaterThan(2000);
    expect(array.totals.hedged).toBeGreaterThan(0);
    expect(rack.served('readBytes') / (12 * FILM.length * 1.5)).toBeLessThan(1.15);
  });

  it.each(['kill', 'freeze'])('fails clearly past one fault (%s), until the nodes return', async (fault) => {
    const { rack, array, play } = await filled();
    await play();
    for (const host of rack.hosts.slice(0, 2)) host[fault]();
    const into = Buffer.alloc(FILM.length);
    const refused = { ...unavailable, message: expect.stringMatching(/film is out of reach/) };
    await expect(
      rack.finish(array.read('film', 0, [into], { priority: 'waiting', deadlineMs: 0 })),
    ).rejects.toMatchObject(refused);
    await expect(rack.finish(array.put('more', [FILM]))).rejects.toMatchObject(unavailable);
    await expect(rack.finish(array.putRecord('name', 'x'))).rejects.toMatchObject(unavailable);
    expect(await rack.finish(array.health())).toMatchObject({ state: 'failed' });

    into.fill(0);
    for (const host of rack.hosts) await (host.thaw(), host.start());
    await rack.clock.run(100);
    await play();
    expect(into.every((byte) => byte === 0)).toBe(true);
    expect(await rack.finish(array.getRecord('name'))).toBeUndefined();
  });

  it('gives no wrong bytes on RAID 0, which goes on with the disks that it has', async () => {
    const { rack, array } = await filled(0);
    rack.volumes[0].corrupt(rack.volumes[0].shardFiles()[0], 10);
    await expect(rack.read(array, 'film', 0, FILM.length)).rejects.toMatchObject(unavailable);
    expect((await rack.maintain(array, 'scrub')).problems).toEqual([expect.stringMatching(/^film /)]);
    rack.hosts[0].kill();
    await rack.clock.run(1500);
    await rack.finish(array.put('more', [FILM]));
    expect((await rack.read(array, 'more', 0, FILM.length)).equals(FILM)).toBe(true);
  });

  it('finds that another process has deleted the object', async () => {
    const { rack, array, play } = await filled();
    await play();
    await rack.finish((await rack.open()).delete('film'));
    await expect(rack.read(array, 'film', 0, 100)).rejects.toMatchObject({ kind: 'not-found' });
  });
});

describe('writing', () => {
  it('gives an object parity at once while a node is away', async () => {
    const { rack, array } = await filled();
    rack.hosts[0].kill();
    await rack.clock.run(1500);
    await rack.finish(array.put('more', [FILM]));
    rack.hosts[1].kill();
    expect((await rack.read(array, 'more', 0, FILM.length)).equals(FILM)).toBe(true);
  });

  it('is refused when a second node fails in the middle', async () => {
    const { rack, array } = await filled();
    function* body() {
      for (const host of rack.hosts.slice(0, 2)) yield (host.kill(), FILM);
    }
    await expect(rack.finish(array.put('more', body()))).rejects.toMatchObject(unavailable);
    expect(rack.hosts[3].volumes.map((volume) => volume.shardFiles().length)).toEqual([1, 1]);
  });

  it('passes over a full disk, and on a full array still deletes', async () => {
    const { rack, array } = await filled();
    rack.volumes[0].freeBytes = 1000;
    await rack.clock.run(3000);
    await rack.finish(array.put('more', [FILM]));
    expect(rack.volumes.map((volume) => volume.shardFiles().length)).toEqual([1, 2, 2, 2, 2, 2, 2, 2]);
    for (const volume of rack.volumes) volume.freeBytes = 1000;
    await rack.clock.run(3000);
    await expect(rack.finish(array.put('last', [FILM]))).rejects.toMatchObject({ kind: 'no-space' });
    await rack.finish(array.delete('film'));
    expect(rack.volumes.flatMap((volume) => volume.shardFiles())).toHaveLength(7);
  });
});

describe('a rebuild', () => {
  it('frees what was deleted while a node was away, and spares a write that is under way', async () => {
    const { rack, array } = await filled();
    rack.hosts[0].kill();
    await rack.finish(array.delete('film'));
    await rack.hosts[0].start();
    async function* body() {
      yield FILM;
      expect(await rack.maintain(array, 'rebuild')).toMatchObject({ problemCount: 0, freedBytes: FILM.length / 2 });
      yield FILM;
    }
    await array.put('more', body());
    expect(rack.volumes.map((volume) => volume.shardFiles().length)).toEqual(Array(8).fill(1));
    expect(await rack.finish(array.health())).toMatchObject({ state: 'healthy' });
  });

  it('frees nothing if the one node of two that knows an object pauses while the records are read', async () => {
    const rack = await Rack.start([1, 1], { format: 1 });
    const [knowing, returning] = rack.hosts;
    const writer = await rack.open();
    returning.kill();
    await rack.finish(writer.put('film', [FILM]));
    await writer.close();
    rack.skip(2 * LEFTOVER_AGE_MS);
    await returning.start();

    const connection = knowing.connect(() => undefined);
    let hasPaused = false;
    const call = (name, request) => {
      if (name === 'readRecords' && !hasPaused) {
        hasPaused = true;
        knowing.freeze();
        rack.clock.after(1000, () => knowing.thaw());
      }
      return connection.call(name, request);
    };
    knowing.connect = () => ({ ...connection, call });
    const array = await rack.open();
    expect(await rack.maintain(array, 'rebuild')).toMatchObject({ problems: [], freedBytes: 0 });
    expect((await rack.read(array, 'film', 0, FILM.length)).equals(FILM)).toBe(true);
  });

  it('keeps the chunks of a shortened shard that the other nodes cannot make up for', async () => {
    const { rack, array, play } = await filled();
    const [short] = rack.volumes;
    const file = short.files.get(short.shardFiles()[0]);
    file.durable = file.bytes = file.bytes.subarray(0, -1);
    for (const volume of rack.hosts[1].volumes) volume.corrupt(volume.shardFiles()[0], 10);
    expect((await rack.maintain(array, 'scrub')).problems).toEqual([]);
    await play();
  });

  it('may run in two processes at once', async () => {
    const { rack, array, play } = await filled();
    const other = await rack.open();
    for (const volume of rack.volumes) volume.beforeRead = () => sleep(rack.clock, 10);
    rack.volumes[0].files.clear();
    const reports = [new UpkeepReport(), new UpkeepReport()];
    const first = array.upkeep.rebuild(reports[0], new AbortController().signal);
    await rack.clock.run(25);
    await rack.finish(Promise.all([first, other.upkeep.rebuild(reports[1], new AbortController().signal)]));
    expect(reports.map(({ problems, doneBytes }) => [problems, doneBytes > 0])).toEqual(Array(2).fill([[], true]));
    rack.hosts[1].kill();
    await play();
  });

  it('reads behind viewers, and resumes where it was stopped', async () => {
    const { rack, array } = await filled();
    for (let copy = 0; copy < 5; copy++) await rack.finish(array.put(`copy${copy}`, [FILM]));
    const [blank] = rack.volumes;
    const [stop, priorities] = [new AbortController(), new Set()];
    blank.files.clear();
    const whole = () => blank.shardFiles().filter((file) => !file.endsWith('.draft')).length;
    blank.beforeChange = () => whole() >= 2 && stop.abort();
    for (const volume of rack.volumes) volume.beforeRead = ({ priority }) => priorities.add(priority);
    await expect(rack.maintain(array, 'rebuild', stop.signal)).rejects.toThrow(/abort/);
    expect((await rack.finish(array.health())).nodes[0].disks[0]).toMatchObject({ state: 'rebuilding' });

    const left = 6 - whole();
    expect(left).toBeGreaterThan(0);
    const totalBytes = (left * FILM.length) / 4;
    expect(await rack.maintain(await rack.open(), 'rebuild')).toMatchObject({ problemCount: 0, totalBytes });
    expect([...priorities]).toEqual(['background']);
  });
});
