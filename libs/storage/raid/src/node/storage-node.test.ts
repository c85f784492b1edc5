import { expect, it } from 'vitest';
import { placeRecords } from '../charter.ts';
import { partitionOf, partitionsAt } from '../partitions.ts';
import { Rack } from '../testing/index.ts';

const entryFor = (key) => ({ key, version: 1, writer: '0123456789abcdef', value: 'x' });

/** One node of eight, and the key of a record that is not among its share. */
async function nodeOfArray() {
  const rack = await Rack.start(Array(8).fill(1));
  await (await rack.open()).close();
  const node = rack.hosts[0].connect(() => undefined);
  const { disks, arrays } = await node.call('status', { check: false, format: 2 });
  const [{ roster }] = arrays;
  const { node: id } = roster.seats.find(({ disk }) => disk === disks[0].id);
  const share = partitionsAt(roster.charter, [id]);
  const keys = Array.from({ length: 500 }, (_, at) => `records/k${at}`);
  const charter = { ...roster.charter, epoch: 2, records: placeRecords([{ id, domain: id }], 1) };
  const write = (epoch, key) =>
    node.call('writeRecords', { array: roster.array, charter: epoch, entries: [entryFor(key)] });
  const read = (epoch, key) =>
    node.call('readRecords', { array: roster.array, charter: epoch, from: key, to: `${key}\0`, digestOnly: false });

  /** Holds up the flushes of records until the result is called. */
  const holdRecords = () => {
    const [volume] = rack.volumes;
    const sync = volume.sync.bind(volume);
    let release;
    const released = new Promise((resolve) => (release = resolve));
    volume.sync = async (name) => (name.includes('/records') && (await released), sync(name));
    return release;
  };
  return {
    rack,
    write,
    read,
    holdRecords,
    takeAllRecords: () => node.call('enrol', { ...roster, charter }),
    own: keys.find((key) => share.has(partitionOf(key))),
    foreign: keys.find((key) => !share.has(partitionOf(key))),
  };
}

it('neither serves nor acknowledges records under a charter that it has left', async () => {
  const { rack, write, read, holdRecords, takeAllRecords, own } = await nodeOfArray();
  const release = holdRecords();
  const overtaken = expect(write(1, own)).rejects.toMatchObject({ kind: 'conflict' });
  const enrolled = takeAllRecords();
  await rack.clock.run(10);
  release();
  await rack.finish(Promise.all([overtaken, enrolled]));
  await expect(read(1, own)).rejects.toMatchObject({ kind: 'conflict' });
});

it('keeps a record that a new charter gives it, though writes under the old one are still waiting for the disk', async () => {
  const { rack, write, read, holdRecords, takeAllRecords, own, foreign } = await nodeOfArray();
  const release = holdRecords();
  const earlier = [];
  for (const begin of [() => write(1, own), () => write(1, own), takeAllRecords]) {
    earlier.push(begin().catch(String));
    await rack.clock.run(10);
  }
  const written = write(2, foreign);
  await rack.clock.run(10);
  release();
  await rack.finish(Promise.all([written, ...earlier]));
  expect((await read(2, foreign)).entries).toEqual([entryFor(foreign)]);
});

it('leaves the records on another node’s disk, if that is put into it while it runs', async () => {
  const rack = await Rack.start([2, ...Array(7).fill(1)]);
  const array = await rack.open();
  await rack.finish(Promise.all(Array.from({ length: 100 }, (_, at) => array.putRecord(`k${at}`, 'x'))));
  await array.close();
  rack.hosts[1].kill();
  const [, bay, misplaced] = rack.volumes;
  const keysOn = ({ files }) =>
    [...files].flatMap(([name, { bytes }]) => (name.endsWith('/records') && `${bytes}`.match(/records\/k\d+/g)) || []);
  const before = keysOn(misplaced);
  bay.files = misplaced.files;
  await rack.clock.run(3000);
  expect(before).not.toEqual([]);
  expect(keysOn(bay)).toEqual(expect.arrayContaining(before));
});
