import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { frame, unframe } from './chunks.ts';
import { dataUnitsPerGroup, parityNode, placeOfUnit, placesOfGroup, positionAt, unitAt } from './layout.ts';
import { decodeLines, encodeLines } from './node/checked-lines.ts';

const range = (length) => Array.from({ length }, (_, at) => at);
const bytes = (options) => fc.uint8Array(options).map((array) => Buffer.from(array));

describe('the layout', () => {
  const disks = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 2, maxLength: 8 });

  it('gives every unit a place of its own, and fills each disk row by row', () => {
    const property = fc.property(
      fc.record({ level: fc.constantFrom(0, 4, 5, 6), parity: fc.integer({ min: 2, max: 4 }), disks }),
      (layout) => {
        fc.pre(dataUnitsPerGroup(layout) > 0);
        const rows = new Map();
        const places = range(80).flatMap((group) => placesOfGroup(layout, group));
        const inOrder = places.every(({ node, disk, row }) => {
          const next = rows.get(`${node}/${disk}`) ?? 0;
          rows.set(`${node}/${disk}`, next + 1);
          return row === next && disk < layout.disks[node];
        });
        const units = range(80 * dataUnitsPerGroup(layout));
        return inOrder && units.every((unit) => unitAt(layout, placeOfUnit(layout, unit)) === unit);
      },
    );
    fc.assert(property);
  });

  it('puts as much RAID 5 parity on each disk as on any other, also when S and D divide each other', () => {
    for (const disks of [Array(3).fill(3), Array(2).fill(4), Array(4).fill(2), Array(8).fill(4)]) {
      const layout = { level: 5, disks };
      const holders = range(disks.length * disks[0]).map((group) => {
        const { node, disk } = placesOfGroup(layout, group)[parityNode(layout, group)];
        return `${node}/${disk}`;
      });
      expect(new Set(holders).size).toBe(holders.length);
    }
  });

  it('puts each position of level 6 on every disk in turn', () => {
    const shapes = fc.tuple(
      fc.integer({ min: 2, max: 4 }),
      fc.integer({ min: 5, max: 12 }),
      fc.integer({ min: 1, max: 4 }),
    );
    const property = fc.property(shapes, ([parity, nodes, count]) => {
      const layout = { level: 6, parity, disks: Array(nodes).fill(count) };
      const places = range(nodes * count).flatMap((group) => placesOfGroup(layout, group));
      const holdings = new Set(places.map((place) => `${positionAt(layout, place)}/${place.node}/${place.disk}`));
      expect(holdings.size).toBe(nodes * nodes * count);
    });
    fc.assert(property);
  });

  it('pairs a disk with every disk of the other nodes, so that they share its load when it fails', () => {
    const groups = range(27).map((group) => placesOfGroup({ level: 5, disks: [3, 3, 3] }, group));
    const partners = groups.filter(([first]) => first.disk === 0).flatMap(([, ...others]) => others);
    expect(new Set(partners.map(({ node, disk }) => `${node}/${disk}`)).size).toBe(6);
  });
});

function goodChunks(run, frames) {
  const chunks = [];
  const failures = unframe(run, frames, (_, chunk) => chunks.push(chunk));
  expect(chunks.length + failures).toBe(run.lengths.length);
  return chunks;
}

it('rejects just the frame that has a flipped bit, and every frame that is out of place', () => {
  const property = fc.property(fc.array(bytes({ minLength: 1 }), { minLength: 1 }), fc.nat(), (chunks, bit) => {
    const run = { unit: 'object/0/0', firstChunk: 2, lengths: chunks.map((chunk) => chunk.length) };
    const frames = frame(run, chunks);
    expect(goodChunks(run, frames)).toEqual(chunks);
    for (const elsewhere of [{ firstChunk: 3 }, { unit: 'object/1/0' }]) {
      expect(goodChunks({ ...run, ...elsewhere }, frames)).toEqual([]);
    }
    frames[(bit >> 3) % frames.length] ^= 1 << (bit & 7);
    expect(goodChunks(run, frames)).toHaveLength(chunks.length - 1);
  });
  fc.assert(property);
});

it('never takes a line that was not written, nor loses one in silence, whatever byte of a log changes', () => {
  const values = fc.array(fc.record({ text: fc.string({ unit: 'binary' }) }), { minLength: 1 });
  const property = fc.property(values, fc.nat(), fc.integer({ min: 1, max: 255 }), (written, at, mask) => {
    const log = encodeLines(written);
    log[at % log.length] ^= mask;
    const { values, damaged } = decodeLines(log);
    for (const value of values) expect(written).toContainEqual(value);
    expect(damaged > 0 || values.length === written.length).toBe(true);
  });
  fc.assert(property, { numRuns: 500 });
});
