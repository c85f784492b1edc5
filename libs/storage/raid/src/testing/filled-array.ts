import { readObject } from '@spancast/store';
import { collect, sampleBytes } from '@spancast/store/testing';
import { expect } from 'vitest';
import { Rack } from './rack.ts';

export async function filled(disks, level, { objects = 12, rebuildAfterMs = 0, ...start } = {}) {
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

export const shardsOn = (host) => host.volumes.flatMap((volume) => volume.shardFiles());
export const holdsRecords = (host) =>
  host.volumes.some(({ files }) => [...files.values()].some(({ bytes }) => bytes.includes('records/titles/')));
/** How many nodes each object is on. */
export function widths(rack) {
  const ids = rack.hosts.flatMap((host) => [...new Set(shardsOn(host).map((file) => /(\w+)-\d+-\d+/.exec(file)[1]))]);
  return new Set([...new Set(ids)].map((id) => ids.filter((other) => other === id).length));
}
