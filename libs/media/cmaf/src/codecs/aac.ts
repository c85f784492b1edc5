import { Bits, field, fromBits } from '../bits.ts';
import type { AudioFormat } from '../track-format.ts';
import { damagedFrame, NeedsEncoding, type SoundReader } from '../timeline.ts';

// ISO/IEC 14496-3. A frame's elements are single channels, pairs and low-frequency channels (§4.5.2.1).
const [SCE, CPE, LFE] = [0, 1, 3];
/** By channel configuration (§1.6.3.5). Zero leaves the layout to an element of its own, which few players follow. */
const LAYOUTS = new Map([
  [1, [SCE]],
  [2, [CPE]],
  [3, [SCE, CPE]],
  [4, [SCE, CPE, SCE]],
  [5, [SCE, CPE, CPE]],
  [6, [SCE, CPE, CPE, LFE]],
  [7, [SCE, CPE, CPE, CPE, LFE]],
  [11, [SCE, CPE, CPE, SCE, LFE]],
  [12, [SCE, CPE, CPE, CPE, LFE]],
]);
const EXPLICIT_RATE = 15;

// §4.4.2. A channel with no scale factor bands is silent: a gain, a long window with max_sfb 0, and no pulse, noise
// shaping or gain control data.
const SILENT_CHANNEL = '01100100' + '00000000000' + '000';
const END = '111';

/** The AudioSpecificConfig lies in the decoder's descriptor, which lies in the stream's (ISO/IEC 14496-1 §7.2.6). */
export function describeAac(esds: Buffer): AudioFormat {
  const stream = descriptorBody(esds.subarray(4));
  const decoder = descriptorBody(stream.subarray(3));
  const config = descriptorBody(decoder.subarray(13));
  const channels = elementsOf(config).reduce((sum, element) => sum + (element === CPE ? 2 : 1), 0);
  return { kind: 'audio', coding: 'aac', codec: `mp4a.40.${config.readUInt16BE(0) >> 11}`, config, channels };
}

/** Of AAC-LC. */
export class AacReader implements SoundReader {
  readonly frameTicks = 1024;
  readonly maxDriftTicks = 1.5 * this.frameTicks;
  /** What an encoder puts before zero is a whole frame of priming. */
  readonly maxLeadTicks = 0;
  private readonly elements: readonly number[];
  private readonly silentFrame: Buffer;

  constructor({ config }: AudioFormat) {
    const elements = elementsOf(config);
    if (elements.length === 0) throw new NeedsEncoding('audio', 'its channels are in no standard layout');
    const silent = elements.map((element, at) => {
      const instance = elements.slice(0, at).filter((earlier) => earlier === element).length;
      return field(element, 3) + field(instance, 4) + (element === CPE ? '0' + SILENT_CHANNEL : '') + SILENT_CHANNEL;
    });
    this.elements = elements;
    this.silentFrame = fromBits(silent.join('') + END);
  }

  read(data: Buffer): boolean {
    if (data.every((byte) => byte === 0)) throw damagedFrame('audio');
    const first = data.readUInt8(0) >> 5;
    if (first <= CPE && first !== this.elements[0]) throw new NeedsEncoding('audio', 'its layout changes');
    return true;
  }

  silence(): Buffer {
    return this.silentFrame;
  }
}

/** §1.6.2.1: an object type, a sampling rate, and a channel configuration. */
function elementsOf(config: Buffer): readonly number[] {
  const bits = new Bits(config);
  bits.skip(5);
  if (bits.fixed(4) === EXPLICIT_RATE) bits.skip(24);
  return LAYOUTS.get(bits.fixed(4)) ?? [];
}

/** After a tag comes a length, seven bits to a byte, with the top bit set on every byte but the last. */
function descriptorBody(bytes: Buffer): Buffer {
  let [at, length] = [0, 0];
  do length = length * 128 + (bytes.readUInt8(++at) & 0x7f);
  while (bytes.readUInt8(at) & 0x80);
  return bytes.subarray(at + 1, at + 1 + length);
}
