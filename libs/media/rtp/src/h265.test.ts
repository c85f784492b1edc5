import { words } from '@spancast/cmaf';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { H265Payload } from './h265.ts';
import { MAX_PAYLOAD_BYTES } from './rtp-sender.ts';

const hex = (text) => Buffer.from(text, 'hex');
const SETS = ['40010c01', '42010102', '4401c172'].map(hex);
/** Main 10, high tier, level 5.1. */
const HVCC = Buffer.concat([
  hex('01222000000090000000000099f000fcfdfafa00000f03'),
  ...SETS.flatMap((set) => [Buffer.of(0x80 | (set[0] >> 1), 0, 1, 0, set.length), set]),
]);
const unit = (type, bodyBytes) =>
  Buffer.from([type << 1, 3, ...Array.from({ length: bodyBytes }, (_, at) => at % 251)]);

/** What a receiver makes of a frame's packets (RFC 7798 §4.4). */
function received(units, { isKey = false, followsBreak = false } = {}) {
  const found = [];
  let fragments;
  const add = (prefix, prefixBytes, source, from, to) => {
    const payload = Buffer.concat([words(prefix).subarray(-prefixBytes), source.subarray(from, to)]);
    expect(payload.length).toBeLessThanOrEqual(MAX_PAYLOAD_BYTES);
    if (payload[0] >> 1 !== 49) return void found.push(payload);
    expect(payload[2] & 0xc0).not.toBe(0xc0);
    if (payload[2] & 0x80) fragments = [Buffer.of((payload[2] & 0x3f) << 1, payload[1])];
    fragments.push(payload.subarray(3));
    if (payload[2] & 0x40) found.push(Buffer.concat(fragments));
  };
  const frame = Buffer.concat(units.flatMap((each) => [words(each.length), each]));
  new H265Payload(HVCC).packetize(frame, isKey, { add }, followsBreak);
  return found.map((each) => each.toString('hex'));
}
const texts = (units) => units.map((each) => each.toString('hex'));

describe('H.265 in RTP', () => {
  it('describes its profile and parameter sets', () => {
    const [vps, sps, pps] = SETS.map((set) => set.toString('base64'));
    expect(new H265Payload(HVCC).parameters).toEqual({
      ...{ 'profile-space': 0, 'profile-id': 2, 'tier-flag': 1, 'level-id': 153 },
      ...{ 'sprop-vps': vps, 'sprop-sps': sps, 'sprop-pps': pps },
    });
  });

  it('carries units of any size, but for the types that RTP keeps for itself', () => {
    const size = fc.oneof(fc.nat(5000), fc.integer({ min: MAX_PAYLOAD_BYTES - 5, max: MAX_PAYLOAD_BYTES + 1 }));
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(63), size), { maxLength: 5 }), (shapes) => {
        const units = shapes.map(([type, bodyBytes]) => unit(type, bodyBytes));
        expect(received(units)).toEqual(texts(units.filter(([first]) => first >> 1 < 48)));
      }),
    );
  });

  it.each([9, 4000])('sends the sets with a key frame, and a CRA of %i bytes as a BLA only after a break', (size) => {
    const [delimiter, cra] = [unit(35, 1), unit(21, size)];
    expect(received([delimiter, cra], { isKey: true })).toEqual(texts([delimiter, ...SETS, cra]));
    expect(received([cra], { isKey: true, followsBreak: true })).toEqual(texts([...SETS, unit(16, size)]));
  });
});
