import { collect } from '@spancast/store/testing';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { STUCK_MS } from '../node/disk.ts';
import { RETURN_WINDOW_MS } from '../roster.ts';
import { Rack } from '../testing/index.ts';

const HOUR_MS = 3_600_000;
const listed = async (rack, array, prefix = '') => rack.finish(collect(array.listRecords(prefix)));

it('shows every process the last write, whatever their clocks say and whichever node is away', async () => {
  const key = fc.constantFrom('a', 'b', 'c');
  const step = fc.oneof(
    {
      weight: 3,
      arbitrary: fc.record({ by: fc.nat(2), key, value: fc.option(fc.string(), { nil: undefined, freq: 3 }) }),
    },
    { weight: 1, arbitrary: fc.record({ node: fc.nat(), fault: fc.constantFrom('kill', 'freeze', 'wipe') }) },
  );
  const setUp = [
    fc.integer({ min: 2, max: 5 }),
    fc.constantFrom(0, 5),
    fc.array(step, { minLength: 12, maxLength: 20 }),
  ];
  const property = fc.asyncProperty(...setUp, fc.constantFrom(1, 2), async (nodes, level, steps, format) => {
    const rack = await Rack.start(Array(nodes).fill(1), { format: nodes === 2 ? 1 : format });
    const arrays = await Promise.all([0, HOUR_MS, -HOUR_MS].map((skewMs) => rack.open({ level, skewMs })));
    const expected = new Map();
    let away;
    for (const { by, key, value, node, fault } of steps) {
      if (fault) {
        away?.host.thaw();
        await away?.host.start();
        await rack.clock.run(100);
        // Of three nodes or more, one may go as soon as another is back, unless either has lost its disks.
        if (nodes === 2 || fault === 'wipe' || away?.fault === 'wipe') await rack.maintain(arrays[0], 'rebuild');
        away = { host: rack.hosts[node % nodes], fault };
        if (fault === 'wipe') away.host.volumes[0].files.clear();
        else away.host[fault]();
        continue;
      }
      await rack.finish(value === undefined ? arrays[by].deleteRecord(key) : arrays[by].putRecord(key, value));
      if (value === undefined) expected.delete(key);
      else expected.set(key, value);
      expect(await rack.finish(arrays[(by + 1) % 3].getRecord(key))).toBe(value);
    }
    expect(new Map((await listed(rack, arrays[2])).map(({ key, value }) => [key, value]))).toEqual(expected);
  });
  await fc.assert(property, { numRuns: 60 });
});

it('in format 1, keeps a deletion that a node missed, even if that node is all that is left of two', async () => {
  const rack = await Rack.start([1, 1], { format: 1 });
  const array = await rack.open();
  await rack.finish(array.putRecord('title', 'here'));
  rack.hosts[0].kill();
  await rack.finish(array.deleteRecord('title'));
  rack.hosts[1].kill();
  await rack.hosts[0].start();
  expect(await listed(rack, array)).toEqual([]);
});

it.each([
  ['too few answer', (host) => host.kill()],
  ['one that answers is blank', (host) => (host.kill(), host.volumes[0].files.clear(), host.start())],
  [
    'one that answers has lost a line',
    (host) => {
      host.kill();
      host.volumes[0].corrupt(
        [...host.volumes[0].files.keys()].find((file) => file.endsWith('/records')),
        60,
      );
      return host.start();
    },
  ],
])('says unavailable, not absent, when %s', async (_, spoil) => {
  const rack = await Rack.start([1, 1, 1]);
  const [writer, reader] = [await rack.open(), await rack.open()];
  const [stale, spoilt, good] = rack.hosts;
  stale.kill();
  await rack.finish(writer.putRecord('title', 'here'));
  await writer.close();
  good.kill();
  await stale.start();
  await spoil(spoilt);

  await expect(rack.finish(reader.getRecord('title'))).rejects.toMatchObject({ kind: 'unavailable' });
  await expect(rack.finish(reader.stat('film'))).rejects.toMatchObject({ kind: 'unavailable' });
  await expect(listed(rack, reader)).rejects.toMatchObject({ kind: 'unavailable' });
  await good.start();
  expect(await rack.finish(reader.getRecord('title'))).toBe('here');
});

it('lists in few requests, with each record sent once, and in full while a node is behind', async () => {
  const rack = await Rack.start([1, 1, 1, 1]);
  const array = await rack.open();
  const put = (from, length) => Array.from({ length }, (_, at) => array.putRecord(`t/${from + at}/title`, 'x'));
  const cost = async (prefix) => {
    const [requests, entries] = [rack.served('requests'), rack.served('entries')];
    const { length } = await listed(rack, array, prefix);
    return { length, requests: rack.served('requests') - requests, entries: rack.served('entries') - entries };
  };
  await rack.finish(Promise.all(put(0, 2500)));
  expect(await cost('t/')).toEqual({ length: 2500, requests: 8, entries: 2500 });
  expect(await cost('t/77/')).toEqual({ length: 1, requests: 4, entries: 1 });

  rack.hosts[0].kill();
  await rack.finish(Promise.all(put(2500, 700)));
  await rack.hosts[0].start();
  expect(await listed(rack, await rack.open())).toHaveLength(3200);
  expect(await cost('t/')).toMatchObject({ length: 3200, entries: 3200 });
});

it('forgets a deletion only when it is old and every disk is there', async () => {
  const rack = await Rack.start([2, 2, 2]);
  const array = await rack.open();
  const isRemembered = () =>
    [...rack.volumes[0].files].some(([name, { bytes }]) => name.endsWith('/records') && bytes.includes('gone'));
  await rack.finish(array.putRecord('gone', 'x'));
  rack.volumes[5].dead = true;
  await rack.finish(array.deleteRecord('gone'));
  rack.skip(RETURN_WINDOW_MS + HOUR_MS);
  await rack.maintain(array, 'scrub');
  expect(isRemembered()).toBe(true);

  rack.volumes[5].dead = false;
  await rack.maintain(array, 'scrub');
  expect(isRemembered()).toBe(false);
  for (const host of rack.hosts) await (host.kill(), host.start());
  expect(await listed(rack, array)).toEqual([]);
});

it('keeps a log short however often a record changes', async () => {
  const rack = await Rack.start([1]);
  const array = await rack.open({ level: 0 });
  for (let change = 1; change <= 1100; change++) await array.putRecord('name', `${change}`);
  const [, log] = [...rack.volumes[0].files].find(([name]) => name.endsWith('/records'));
  expect(log.bytes.toString().split('\n').length).toBeLessThan(200);
  await (rack.hosts[0].kill(), rack.hosts[0].start());
  expect(await array.getRecord('name')).toBe('1100');
});

it('goes on keeping records on a node that has a disk that hangs', async () => {
  const rack = await Rack.start([2, 1]);
  const array = await rack.open();
  rack.volumes[0].stall();
  await rack.finish(array.putRecord('name', 'first'));
  await rack.finish(array.putRecord('name', 'second'), 50);
  rack.hosts[1].kill();
  expect(await rack.finish((await rack.open()).getRecord('name'))).toBe('second');
});

it('stops taking in records, and holding up their writers, on a node whose only disk never syncs', async () => {
  const rack = await Rack.start([1, 1, 1]);
  const array = await rack.open();
  rack.volumes[0].sync = () => new Promise(() => undefined);
  for (const value of ['first', 'second']) await rack.finish(array.putRecord('name', value));
  await rack.clock.run(STUCK_MS);
  await rack.finish(array.putRecord('name', 'third'), 100);
  expect(await rack.finish(array.getRecord('name'), 100)).toBe('third');
});

it('goes on reading when there is no room to write, and does not carry out the refused write later', async () => {
  const rack = await Rack.start([1, 1, 1]);
  const array = await rack.open();
  await rack.finish(array.putRecord('name', 'kept'));
  for (const volume of rack.volumes) volume.freeBytes = 0;
  await expect(rack.finish(array.putRecord('name', 'refused'))).rejects.toMatchObject({ kind: 'no-space' });
  expect(await rack.finish(array.getRecord('name'))).toBe('kept');
  for (const volume of rack.volumes) volume.freeBytes = 1e9;
  expect(await rack.finish(array.getRecord('name'))).toBe('kept');
});

it('sets aside a log that it cannot read, and never writes over it', async () => {
  const rack = await Rack.start([1, 1, 1]);
  const array = await rack.open();
  await rack.finish(array.putRecord('name', 'kept'));
  const [host] = rack.hosts;
  host.kill();
  const [volume] = host.volumes;
  const [name, { bytes }] = [...volume.files].find(([file]) => file.endsWith('/records'));
  const load = volume.load.bind(volume);
  volume.load = (file) => (file === name ? Promise.reject(new Error('EIO')) : load(file));
  await host.start();
  await rack.finish(array.putRecord('other', 'new'));
  const setAside = [...volume.files].filter(([file]) => file.startsWith(`${name}.unread-`));
  expect(setAside.map(([, file]) => file.bytes)).toEqual([bytes]);
  expect(await rack.finish(array.getRecord('name'))).toBe('kept');
});

it('knows how long ago an earlier release used it, and takes a node that cannot say for one in use', async () => {
  const rack = await Rack.start([1, 1, 1], { format: 1 });
  const array = await rack.open();
  const agoMs = () => rack.finish(array.earlierRelease.lastSeenAgoMs());
  await rack.clock.run(5000);
  await rack.finish(array.putRecord('name', 'new'));
  expect(await agoMs()).toBeGreaterThanOrEqual(5000);

  const node = rack.hosts[1].connect(() => undefined);
  const { arrays } = await node.call('status', { check: false });
  await node.call('readRecords', { array: arrays[0].roster.array, from: 'a', to: 'b', digestOnly: true });
  await rack.clock.run(2000);
  expect(await agoMs()).toBe(2000);

  const { node: running } = rack.hosts[2];
  const call = running.call.bind(running);
  running.call = async (...args) => ({ ...(await call(...args)), earlierReleaseAgoMs: undefined });
  expect(await agoMs()).toBe(0);
});

const holders = (rack, key) =>
  rack.hosts.filter(({ volumes }) => [...volumes[0].files.values()].some(({ bytes }) => bytes.includes(key)));

it.each([
  [5, 4],
  ['4+2', 5],
  ['2+4', 9],
])('at RAID %s keeps a record on %i of twelve nodes, and asks only those for a title’s', async (level, copies) => {
  const rack = await Rack.start(Array(12).fill(1));
  const array = await rack.open({ level });
  await rack.finish(array.putRecord('titles/one/name', 'x'));
  expect(holders(rack, 'titles/one/name')).toHaveLength(copies);
  const before = rack.served('requests');
  expect(await listed(rack, array, 'titles/one/')).toHaveLength(1);
  expect(rack.served('requests') - before).toBe(copies);
});

it('outlasts any M faults of a record’s own nodes, one after another, and takes writes during them', async () => {
  const faults = fc.array(fc.tuple(fc.nat(), fc.constantFrom('kill', 'freeze', 'wipe')), {
    minLength: 4,
    maxLength: 4,
  });
  const property = fc.asyncProperty(
    fc.integer({ min: 1, max: 4 }),
    fc.array(faults, { minLength: 3, maxLength: 3 }),
    async (parity, rounds) => {
      const rack = await Rack.start(Array(2 * parity + 1).fill(1));
      const [writer, reader] = [await rack.open({ level: `1+${parity}` }), await rack.open({ level: `1+${parity}` })];
      let wasWiped = false;
      for (const [round, faults] of rounds.entries()) {
        // Nodes that were only away may be replaced by others at once. Those that lost their disks must be rebuilt first.
        if (wasWiped) await rack.maintain(writer, 'rebuild');
        wasWiped = faults.slice(0, parity).some(([, fault]) => fault === 'wipe');
        for (const [node, fault] of faults.slice(0, parity)) {
          const host = rack.hosts[node % rack.hosts.length];
          if (fault === 'wipe') host.volumes[0].files.clear();
          else host[fault]();
        }
        expect(await rack.finish(reader.getRecord('name'))).toBe(round === 0 ? undefined : `${round - 1}`);
        await rack.finish(writer.putRecord('name', `${round}`));
        for (const host of rack.hosts) await (host.thaw(), host.start());
        await rack.clock.run(200);
      }
    },
  );
  await fc.assert(property, { numRuns: 25 });
});

it.each([
  [2, 5, 1],
  [4, 6, 2],
])(
  'on %i nodes at RAID %i, with %i away, is read but refuses a write, which never takes effect',
  async (nodes, level, away) => {
    const rack = await Rack.start(Array(nodes).fill(1));
    const array = await rack.open({ level });
    await rack.finish(array.putRecord('name', 'kept'));
    for (const host of rack.hosts.slice(0, away)) host.kill();
    await expect(rack.finish(array.putRecord('name', 'refused'))).rejects.toMatchObject({ kind: 'unavailable' });
    expect(await rack.finish((await rack.open({ level })).getRecord('name'))).toBe('kept');
    expect(holders(rack, 'refused')).toEqual([]);
  },
);

it('does not take the blank replacements of all of a record’s nodes to mean that there was none', async () => {
  const rack = await Rack.start(Array(10).fill(1));
  const array = await rack.open();
  await rack.finish(Promise.all(Array.from({ length: 40 }, (_, at) => array.putRecord(`titles/t${at}/name`, 'x'))));
  await rack.finish(array.putRecord('site-access/sign-in', 'required'));
  for (const host of holders(rack, 'site-access')) host.volumes[0].files.clear();
  await expect(rack.maintain(array, 'rebuild')).rejects.toMatchObject({ kind: 'unavailable' });
  await expect(rack.finish(array.getRecord('site-access/sign-in'))).rejects.toMatchObject({ kind: 'unavailable' });
});

it('lists as quickly past many deletions as without them', async () => {
  const rack = await Rack.start([1, 1, 1]);
  const array = await rack.open();
  const keys = Array.from({ length: 2500 }, (_, at) => `batches/${at}`);
  await rack.finish(Promise.all(keys.map((key) => array.putRecord(key, 'x'))));
  await rack.finish(Promise.all(keys.slice(1).map((key) => array.deleteRecord(key))));
  const [requests, entries] = [rack.served('requests'), rack.served('entries')];
  expect(await listed(rack, array, 'batches/')).toHaveLength(1);
  expect([rack.served('requests') - requests, rack.served('entries') - entries]).toEqual([3, 1]);
});
