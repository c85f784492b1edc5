// The bytes of video and audio files.
import assert from 'node:assert';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  colourOf,
  describeInit,
  hevcParameterSets,
  NeedsEncoding,
  Packager,
  readFragment,
  writeFragment,
} from '@spancast/cmaf';
import { Refusal } from '@spancast/contracts';
import { readJpeg, writeJpeg } from '@spancast/metadata/jpeg';
import { SampleScanner } from '@spancast/rtp';
import { ClosedCaptions } from '@spancast/subtitles';
import { KiB, MiB } from '@spancast/units';
import { boxHeader, words, writeBox } from '../../libs/media/cmaf/src/boxes.ts';
import { firstSpsOf, pictureFormatOf } from '../../libs/media/cmaf/src/codecs/sps.ts';
import * as kept from '../../libs/media/cmaf/src/testing/kept-streams.ts';
import { AUDIO_INIT, VIDEO_INIT, videoSamples } from '../../libs/media/cmaf/src/testing/streams.ts';
import { checkWhole } from '../../libs/media/ffmpeg/src/declared-size.ts';
import { canvasInPacket } from '../../libs/media/ffmpeg/src/picture-subtitles.ts';
import { AacPayload } from '../../libs/media/rtp/src/aac.ts';
import { H264Payload } from '../../libs/media/rtp/src/h264.ts';
import { H265Payload } from '../../libs/media/rtp/src/h265.ts';
import { captionNal, POP_ON, ROLL_UP } from '@spancast/subtitles/testing';
import { scratchFolder } from '../support/scratch.ts';

const hex = (text) => Buffer.from(text, 'hex');
const fragmentOf = (samples) => Buffer.concat(writeFragment(1, samples));
const VIDEO = fragmentOf(videoSamples([4, 4], { bFrames: 1, startTicks: 3600 }));
const AUDIO = fragmentOf(
  [0, 1024, 2048].map((dts) => ({ dts, pts: dts, duration: 1024, isKey: true, data: hex('2110') })),
);
const AVC_CONFIG = hex('0164001fffe100046764001f01000268ee');
const HEVC_CONFIG = hex('0102200000009000000000003cf000fcfdfafa00000f01a00001000440010c01');
const FILE = join(scratchFolder(), 'media');
const NO_PACKETS = { add: () => undefined };

/** A `moof` with no data, whose samples all take their size from its header and so cost no bytes to list. */
function emptyMoof(runs, samples) {
  const headers = [writeBox('tfhd', words(0x20008, 1, 1)), writeBox('tfdt', words(0, 0))];
  const run = writeBox('trun', words(1, samples, 2 * MiB));
  return writeBox('moof', writeBox('traf', ...headers, Buffer.concat(Array(runs).fill(run))));
}

const TINY_SAMPLES = fragmentOf(
  Array.from({ length: 50_000 }, (_, dts) => ({ dts, pts: dts, duration: 1, isKey: true, data: hex('21') })),
);

const KEPT = [
  [kept.HEVC_INIT, kept.hevcSample(...hevcParameterSets(kept.HVCC), kept.hevcUnit(19))],
  [kept.AV1_INIT, kept.AV1_KEY_FRAME],
  [kept.VP9_INIT, kept.VP9_KEY_FRAME],
  [kept.AC3_INIT, kept.AC3_FRAME],
  [kept.EAC3_INIT, Buffer.concat([kept.eac3Frame({ objects: 16 }), kept.BACK_CHANNELS])],
].map(([init, data]) =>
  Buffer.concat([init, fragmentOf([0, 4608].map((dts) => ({ dts, pts: dts, duration: 1536, isKey: true, data })))]),
);

const JPEG = hex('ffd8ffc0000b080010002001011100ffda0008010100003f0012ff0034ffd9');

export const MEDIA_PARSERS = {
  posters: {
    maxBytes: 32 * MiB,
    samples: [JPEG, writeJpeg({ bare: JPEG, orientation: 6 })],
    floods: [
      [hex('ffd8'), hex('ff')],
      [hex('ffd8'), hex('fffe0002')],
      [JPEG.subarray(0, -2), hex('ff00'), hex('ffd9')],
    ],
    parse(bytes) {
      const read = readJpeg(bytes);
      assert.deepEqual(readJpeg(writeJpeg(read)), read);
    },
  },
  'canvases of picture subtitles': {
    maxBytes: MiB,
    samples: ['\n00000000: 1600 1307 8004 3810  ......8.\n', '\n00000000: 2000 0f14 0001 0005 0002 cf02 3f\n'],
    floods: [['', '\n0000000']],
    parse(bytes) {
      for (const codec of ['hdmv_pgs_subtitle', 'dvb_subtitle']) {
        const sides = Object.values(canvasInPacket(codec, String(bytes)) ?? {});
        assert.ok(sides.every((side) => Number.isInteger(side) && side > 0));
      }
    },
  },
  'init segments': {
    maxBytes: 4 * MiB,
    samples: [VIDEO_INIT, AUDIO_INIT, kept.HEVC_INIT, kept.AV1_INIT, kept.VP9_INIT, kept.AC3_INIT],
    floods: [['', writeBox('free'), VIDEO_INIT]],
    parse: (bytes) => describeInit(bytes).kind === 'video' && colourOf(bytes),
  },
  fragments: {
    maxBytes: 2 * MiB,
    samples: [VIDEO, AUDIO],
    floods: [[emptyMoof(1000, 100_000), '\0']],
    parse: readFragment,
  },
  'the packager': {
    maxBytes: 2 * MiB,
    samples: [Buffer.concat([VIDEO_INIT, VIDEO]), Buffer.concat([AUDIO_INIT, AUDIO]), ...KEPT],
    floods: [
      [VIDEO_INIT, writeBox('free')],
      [VIDEO_INIT, VIDEO],
      [AUDIO_INIT, AUDIO],
      [AUDIO_INIT, TINY_SAMPLES],
      [boxHeader('ftyp', 255 * MiB), '\0'],
    ],
    async parse(bytes) {
      const packager = new Packager({ originSeconds: 0, segmentSeconds: 4, maxSeconds: 60 });
      let sizeBytes = 0;
      for await (const piece of packager.stream([bytes])) sizeBytes += piece.length;
      assert.equal(packager.track.index.offsetsBytes.at(-1), sizeBytes);
    },
    isRefusal: (error) => error instanceof Refusal || error instanceof NeedsEncoding,
  },
  'the sample scanner': {
    maxBytes: 2 * MiB,
    samples: [Buffer.concat([VIDEO, VIDEO]), AUDIO],
    floods: [
      ['', writeBox('free')],
      ['', AUDIO],
      ['', emptyMoof(1, 100_000)],
    ],
    parse: (bytes) => new SampleScanner(90_000, 0).scan(bytes, 0),
  },
  'H.264 parameter sets': {
    maxBytes: MiB,
    samples: [hex('0164001fffe100196764000aacd9462fe5c044000003000400000300c83c489658')],
    floods: [
      [hex('0164001fffe1ffff6764'), '\0'],
      [hex('0164001fffe1ffff6764'), hex('ff')],
    ],
    parse: (bytes) => pictureFormatOf(firstSpsOf(bytes) ?? bytes),
    isRefusal: () => false,
  },
  'H.264 for RTP': {
    maxBytes: 4 * MiB,
    samples: [Buffer.concat([AVC_CONFIG, hex('0000000209f000000003658880')])],
    floods: [
      [AVC_CONFIG, '\0'],
      [AVC_CONFIG, hex('0000000165')],
    ],
    parse: (bytes) =>
      new H264Payload(bytes.subarray(0, AVC_CONFIG.length)).packetize(
        bytes.subarray(AVC_CONFIG.length),
        true,
        NO_PACKETS,
      ),
  },
  'H.265 for RTP': {
    maxBytes: 4 * MiB,
    samples: [Buffer.concat([HEVC_CONFIG, hex('00000003460110000000032a01ac')])],
    floods: [
      [HEVC_CONFIG, '\0'],
      [HEVC_CONFIG, hex('000000022a01')],
    ],
    parse: (bytes) =>
      new H265Payload(bytes.subarray(0, HEVC_CONFIG.length)).packetize(
        bytes.subarray(HEVC_CONFIG.length),
        true,
        NO_PACKETS,
        true,
      ),
  },
  'AAC for RTP': {
    maxBytes: 16 * KiB,
    samples: [hex('11902110')],
    floods: [[hex('1190'), '\0']],
    parse: (bytes) => new AacPayload(bytes.subarray(0, 2)).packetize(bytes.subarray(2), true, NO_PACKETS),
  },
  'closed captions': {
    maxBytes: 4 * MiB,
    samples: [POP_ON, ROLL_UP].map((pairs) => captionNal(pairs.slice(0, 31))),
    floods: [
      ['', captionNal(ROLL_UP.slice(0, 31))],
      [captionNal([]), '\xff'],
    ],
    parse(bytes) {
      const captions = new ClosedCaptions();
      const pictures = [0, 1, 2].map((seconds) => ({ seconds, data: Buffer.concat([words(bytes.length), bytes]) }));
      captions.addSegment([...pictures, { seconds: 3, data: bytes }], 4);
      for (const { vtt } of captions.end(4)) assert.doesNotMatch(vtt, /NaN|<(?!\/?i>)/);
    },
  },
  'declared sizes': {
    maxBytes: MiB,
    samples: [
      Buffer.concat([writeBox('ftyp'), words(1), Buffer.from('mdat'), words(0, 16), writeBox('moof')]),
      hex('1a45dfa380185380670100000000000002ec80'),
      hex(`3026b275a1dcab8c47a9cf118ee400c00c205365${'00'.repeat(100)}`),
      'RIFF\x04\0\0\0AVI ',
    ],
    floods: [
      ['', writeBox('free')],
      [hex('1a45dfa3'), hex('18538067')],
    ],
    parse(bytes) {
      writeFileSync(FILE, bytes);
      return checkWhole(FILE);
    },
  },
};
