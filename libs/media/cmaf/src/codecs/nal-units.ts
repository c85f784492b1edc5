import { damagedFrame } from '../timeline.ts';

/** A sample's NAL units, each without the length before it (ISO/IEC 14496-15 §4.3.2). */
export function* nalUnitsIn(sample: Buffer, lengthBytes: number): Generator<Buffer> {
  // Not so in the zeros of a download that never finished, at which a browser would stop.
  const firstBytes = sample.length > lengthBytes ? sample.readUIntBE(0, lengthBytes) : 0;
  if (firstBytes === 0 || firstBytes >= sample.length) throw damagedFrame('video');
  for (let at = 0; at + lengthBytes < sample.length;) {
    const from = at + lengthBytes;
    at = from + sample.readUIntBE(at, lengthBytes);
    if (at > from) yield sample.subarray(from, at);
  }
}

export function joinNalUnits(units: readonly Buffer[], lengthBytes: number): Buffer {
  return Buffer.concat(
    units.flatMap((unit) => {
      const length = Buffer.alloc(lengthBytes);
      length.writeUIntBE(unit.length, 0, lengthBytes);
      return [length, unit];
    }),
  );
}
