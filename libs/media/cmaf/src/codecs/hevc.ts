import { Bits, field } from '../bits.ts';
import { withinBounds } from '../boxes.ts';
import type { VideoFormat } from '../track-format.ts';
import { formatChanges, NeedsEncoding, type Picture, type PictureReader } from '../timeline.ts';
import { joinNalUnits, nalUnitsIn } from './nal-units.ts';

// Types of NAL unit (ITU-T H.265 table 7-1). Decoding can start at those from BLA to CRA. The RASL pictures that follow one
// are shown before it, and are skipped by a decoder that started there.
const [RASL_N, RASL_R] = [8, 9];
const [BLA, CRA] = [16, 21];
const [VPS, SPS, PPS] = [32, 33, 34];
/** Dolby Vision's metadata and its enhancement layer, which no player reads from a track that does not declare them. */
const FIRST_DOLBY_VISION = 62;

/** In `hvcC` (ISO/IEC 14496-15 §8.3.3.1). */
const ARRAY_COUNT_AT = 22;
const ARRAY_IS_COMPLETE = 0x80;
const CHROMA_444 = 3;

/** The stream can be stored, but only with its parameter sets among its pictures. */
export class ParameterSetsChange extends NeedsEncoding {
  constructor() {
    super('video', 'its parameter sets change');
  }
}

/** The codec is named as ISO/IEC 14496-15 §E.3 says. */
export function describeHevc(entry: 'hvc1' | 'hev1', config: Buffer): VideoFormat {
  if (entry === 'hvc1' && hevcParameterSets(config).length === 0) throw new ParameterSetsChange();
  const profile = config.readUInt8(1);
  const compatible = parseInt(
    Array.from(field(config.readUInt32BE(2), 32))
      .reverse()
      .join(''),
    2,
  );
  const constraints = [...config.subarray(6, 12)];
  while (constraints.at(-1) === 0) constraints.pop();
  const parts = [
    `${['', 'A', 'B', 'C'][profile >> 6] ?? ''}${profile & 0x1f}`,
    compatible.toString(16),
    `${profile & 0x20 ? 'H' : 'L'}${config.readUInt8(12)}`,
    ...constraints.map((byte) => byte.toString(16).padStart(2, '0')),
  ];
  const nalLengthBytes = (config.readUInt8(21) & 3) + 1;
  return { kind: 'video', coding: 'hevc', codec: `${entry}.${parts.join('.').toUpperCase()}`, config, nalLengthBytes };
}

/** The VPS, SPS and PPS units in the body of `hvcC`. */
export function hevcParameterSets(config: Buffer): Buffer[] {
  return [...arraysIn(config)].flatMap(({ units }) => units.filter(isParameterSet));
}

/** The body of `hvcC`, saying that the samples hold no parameter set. */
export function withCompleteSets(config: Buffer): Buffer {
  const complete = Buffer.from(config);
  for (const { at, units } of arraysIn(config)) {
    if (units.some(isParameterSet)) complete.writeUInt8(config.readUInt8(at) | ARRAY_IS_COMPLETE, at);
  }
  return complete;
}

/** Marks a key frame, in place, as one that does not follow on from the picture before it, as at a splice. */
export function breakLink(sample: Buffer, nalLengthBytes: number): void {
  for (const unit of nalUnitsIn(sample, nalLengthBytes)) {
    if (typeOf(unit) === CRA) unit.writeUInt8(unit.readUInt8(0) - 2 * (CRA - BLA), 0);
  }
}

export class HevcReader implements PictureReader {
  private readonly declared: readonly Buffer[];
  private pictureFormat: string | undefined;

  constructor(private readonly format: VideoFormat) {
    this.declared = withinBounds(() => hevcParameterSets(format.config)).map(withoutPadding);
    const sps = this.declared.find((unit) => typeOf(unit) === SPS);
    this.pictureFormat = sps && pictureFormatOf(sps);
  }

  read(data: Buffer): Picture {
    const { nalLengthBytes } = this.format;
    const units = [...nalUnitsIn(data, nalLengthBytes)];
    const kept = units.filter((unit) =>
      isParameterSet(unit) ? this.staysInBand(unit) : typeOf(unit) < FIRST_DOLBY_VISION,
    );
    const slice = units.map(typeOf).find((type) => type < VPS) ?? NaN;
    return {
      data: kept.length === units.length ? data : joinNalUnits(kept, nalLengthBytes),
      isKey: slice >= BLA && slice <= CRA,
      needsEarlierGop: slice === RASL_N || slice === RASL_R,
    };
  }

  private staysInBand(set: Buffer): boolean {
    if (typeOf(set) === SPS && pictureFormatOf(set) !== (this.pictureFormat ??= pictureFormatOf(set))) {
      throw formatChanges();
    }
    if (this.format.codec.startsWith('hev1')) return true;
    if (!this.declared.some((declared) => declared.equals(withoutPadding(set)))) throw new ParameterSetsChange();
    return false;
  }
}

function* arraysIn(config: Buffer): Generator<{ at: number; units: Buffer[] }> {
  let next = ARRAY_COUNT_AT + 1;
  for (let arrays = config.readUInt8(ARRAY_COUNT_AT); arrays > 0; arrays--) {
    const [at, units] = [next, [] as Buffer[]];
    next += 3;
    for (let left = config.readUInt16BE(at + 1); left > 0; left--) {
      const from = next + 2;
      next = from + config.readUInt16BE(next);
      units.push(config.subarray(from, next));
    }
    yield { at, units };
  }
}

function typeOf(unit: Buffer): number {
  return ((unit[0] ?? 0) >> 1) & 0x3f;
}

/** Of the base layer. */
function isParameterSet(unit: Buffer): boolean {
  return unit.length > 2 && (unit.readUInt16BE(0) & 0x1f8) === 0 && typeOf(unit) >= VPS && typeOf(unit) <= PPS;
}

/** A unit that was cut from a byte stream may end in the zeros of the next start code. */
function withoutPadding(unit: Buffer): Buffer {
  return unit.subarray(0, unit.findLastIndex((byte) => byte !== 0) + 1);
}

/** What an SPS says of its pictures' sampling, size and depth (§7.3.2.2, §7.3.3). */
function pictureFormatOf(sps: Buffer): string {
  const bits = Bits.ofNal(sps);
  bits.skip(20);
  const subLayers = bits.fixed(3);
  bits.skip(1 + 96);
  const subLayerBits = Array.from({ length: subLayers }, () => 88 * bits.fixed(1) + 8 * bits.fixed(1));
  bits.skip(subLayerBits.reduce((sum, count) => sum + count, subLayers > 0 ? 2 * (8 - subLayers) : 0));
  const [, chroma] = bits.golombs(2);
  if (chroma === CHROMA_444) bits.skip(1);
  const size = bits.golombs(2);
  const crop = bits.fixed(1) ? bits.golombs(4) : [0, 0, 0, 0];
  return [chroma, size, crop, bits.golombs(2)].join(' ');
}
