import { field, fromBits } from '../bits.ts';
import { words, writeBox } from '../boxes.ts';
import { syncFramesIn } from '../codecs/dolby-frames.ts';
import { silentFrameLike } from '../codecs/dolby-silence.ts';
import { init } from './streams.ts';

const hex = (text) => Buffer.from(text, 'hex');

export const videoInit = (type, ...boxes) => init(90_000, writeBox(type, Buffer.alloc(78), ...boxes));
export const audioInit = (type, ...boxes) => init(48_000, writeBox(type, Buffer.alloc(28), ...boxes));

/** x265's, for Main 10. */
export const HVCC = hex(
  '0102200000009000000000001ef000fcfdfafa00000f03200001001840010c01ffff02200000030090000003000003001e959809210001002a42010102200000030090000003000003001ea0102049365959a4932bc05a02000003000200000300321022000100074401c172b42240',
);
export const HEVC_INIT = videoInit('hev1', writeBox('hvcC', HVCC));
export const AV1_INIT = videoInit('av01', writeBox('av1C', hex('81000c00')));
export const VP9_INIT = videoInit('vp09', writeBox('vpcC', hex('01000000000a820202020000')));
export const AC3_INIT = audioInit('ac-3', writeBox('dac3', hex('103d40')));
/** With no `dec3`, as an old FFmpeg writes it. */
export const EAC3_INIT = audioInit('ec-3');

export const AV1_KEY_FRAME = hex('0a0a000000033bf8ed7c8020' + '32021000');
export const VP9_KEY_FRAME = hex('824983420007f00476');

export const hevcSample = (...units) => Buffer.concat(units.flatMap((unit) => [words(unit.length), unit]));
export const hevcUnit = (type) => Buffer.of(type << 1, 1, 0x80);

/** 3/2 with low frequencies, at 48 kHz and 192 kbit/s. */
export const AC3_FRAME = Buffer.concat([hex('0b7700001440e1f8')], 768);

/** The header of an E-AC-3 frame of six blocks at 48 kHz, and zeros. With `chanmap` it is a dependent one. */
export function eac3Frame({ acmod = 7, lfeon = 1, chanmap = 0, objects = 0 } = {}) {
  const sizeBytes = 256;
  const header = [
    field(0x0b77, 16) + field(chanmap ? 1 : 0, 2) + '000' + field(sizeBytes / 2 - 1, 11) + '0011',
    field(acmod, 3) + field(lfeon, 1) + field(16, 5) + '11111' + '0',
    chanmap ? '1' + field(chanmap, 16) : '',
    '00' + (objects ? '1' + field(1, 6) + field(1, 8) + field(objects, 8) : '0'),
  ];
  return Buffer.concat([fromBits(header.join(''))], sizeBytes);
}

/** What makes 7.1 of the 5.1 frame before it: silent side and back pairs. */
export const BACK_CHANNELS = silentFrameLike(syncFramesIn(eac3Frame({ acmod: 6, lfeon: 0, chanmap: 0x1a00 }))[0]);
