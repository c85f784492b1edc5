import { readFileSync } from 'node:fs';
import { VirtualClock } from '@spancast/clock';
import { silentLog } from '@spancast/contracts';
import { BACKGROUND } from '@spancast/store';
import { expect, it, vi } from 'vitest';
import { Unreachable } from '../node-port.ts';
import { ObjectReader } from './object-reader.ts';
import { StripedObject } from './striped-object.ts';
import { Units } from './units.ts';

// An object at 3+2 whose last group is short, and one of whose nodes has two shards in one seat.
const { manifest, shards } = JSON.parse(readFileSync(new URL('fixtures/level-6.json', import.meta.url), 'utf8'));
const object = StripedObject.parse('count', manifest);
const COUNT = Array.from({ length: 150 }, (_, number) => number).join(' ');
const NODES = object.manifest.nodes.map(({ node }) => node);

async function readWithout(lost) {
  const read = async ({ name, offsetBytes, lengthBytes }, use) =>
    use(Buffer.from(shards[name], 'base64').subarray(offsetBytes, offsetBytes + lengthBytes));
  const units = new Units(undefined);
  vi.spyOn(units, 'isPrompt').mockImplementation(({ node }) => !lost.includes(node));
  vi.spyOn(units, 'holder').mockImplementation((seat) => {
    if (lost.includes(seat.node)) throw new Unreachable(seat.node, 'is lost');
    return { seat, peer: { read } };
  });
  const into = Buffer.alloc(object.manifest.sizeBytes);
  await new ObjectReader(units, undefined, new VirtualClock(0), silentLog).read(object, 0, [into], BACKGROUND);
  return into.toString();
}

it('reads a stored object of level 6, whole and without any one or two of its nodes', async () => {
  expect(await readWithout([])).toBe(COUNT);
  for (const first of NODES) for (const second of NODES) expect(await readWithout([first, second])).toBe(COUNT);
  await expect(readWithout(NODES.slice(0, 3))).rejects.toThrow(/out of reach than RAID 3\+2/);
});
