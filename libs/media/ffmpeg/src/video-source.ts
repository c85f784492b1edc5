import { Refusal } from '@spancast/contracts';
import { even, type Size } from './fit.ts';
import { atMost, type FrameRate, measureFrameRate, perSecond } from './frame-rate.ts';
import { MAX_PICTURE_PIXELS } from './limits.ts';
import type { UnorderedPictures } from './picture-order.ts';
import type { ProbeReport, StreamReport } from './probe-report.ts';

export interface VideoSource {
  readonly index: number;
  /** FFmpeg's name for it. */
  readonly codec: string;
  readonly bitDepth: number;
  /** As displayed: upright, in square pixels, and even. */
  readonly width: number;
  readonly height: number;
  readonly frameRate: FrameRate;
  /** As far as its headers and first packets tell. Its key frames may yet prove too far apart. */
  readonly canCopy: boolean;
  /** Why no copy of it would play rightly everywhere that its codec does. */
  readonly obstacle: string | undefined;
  /** Whether Dolby Vision lies over a picture that is right without it. */
  readonly dolbyVision: 'layer' | 'alone' | undefined;
  /** How much later than they belong FFmpeg times its pictures. */
  readonly lagSeconds: number;
  /** If the container does not say in which order to show them: by how many frames a picture may be held back. */
  readonly unorderedFrames: number | undefined;
  readonly isRgb: boolean;
  readonly hdrTransfer: string | undefined;
  readonly matrix: string;
  readonly primaries: string | undefined;
}

const COPIED_PROFILES = /^(Constrained Baseline|Baseline|Main|(Constrained |Progressive )?High)$/;
const HDR_TRANSFERS = /^(smpte2084|arib-std-b67)$/;
const MATRICES = /^(bt709|bt470bg|smpte170m|smpte240m|bt2020nc)$/;
const PRIMARIES = /^(bt709|bt470bg|smpte170m|bt2020|smpte432)$/;

export function describeVideo(stream: StreamReport, report: ProbeReport, unordered?: UnorderedPictures): VideoSource {
  const packets = report.packets.filter((packet) => packet.stream_index === stream.index);
  const { width, height, pix_fmt: pixelFormat } = stream;
  const [across = 0, down = 0] = (stream.sample_aspect_ratio ?? '').split(':').map(Number);
  const shown = [across > 0 && down > 0 ? (width * across) / down : width, height] as const;
  if (Math.max(width, ...shown) > MAX_PICTURE_PIXELS) {
    const size = `${Math.round(Math.max(width, shown[0]))}×${height}`;
    throw new Refusal('too-large', `Its picture is ${size}, past the limit of ${MAX_PICTURE_PIXELS} pixels a side.`);
  }
  const transform = stream.side_data_list.find((data) => data.rotation !== undefined);
  const rotation = Math.round(transform?.rotation ?? 0);
  const isMirrored = transform?.displaymatrix?.includes('-65536') ?? false;
  const isSideways = Math.abs(rotation) % 180 === 90;
  const isInterlaced = /^(tt|bb|tb|bt)$/.test(stream.field_order ?? '');
  const isRgb = /rgb|bgr|gbr|pal8/.test(pixelFormat);
  const hdrTransfer = HDR_TRANSFERS.exec(stream.color_transfer ?? '')?.[0];
  const hasAllTimes = packets.every((packet) => packet.pts_time !== undefined);
  const times = packets.flatMap((packet) => (hasAllTimes ? packet.pts_time : packet.dts_time) ?? []);
  const frameRate = measureFrameRate(times, [stream.r_frame_rate, stream.avg_frame_rate]);
  // An edit list that starts inside a GOP hides pictures which a copy would show.
  const hidesPictures = packets.some((packet) => packet.flags.includes('D'));
  const isPlainH264 =
    stream.codec_name === 'h264' && COPIED_PROFILES.test(stream.profile ?? '') && /^yuvj?420p$/.test(pixelFormat);
  const usualMatrix = hdrTransfer ? 'bt2020nc' : isRgb || isHighDefinition(stream) ? 'bt709' : 'smpte170m';
  // AVI has no presentation times, so each picture gets the time of the packet that pushed it out of the decoder.
  const aviLagSeconds = report.format.format_name === 'avi' ? stream.has_b_frames / perSecond(frameRate) : 0;
  const dolbyVision = dolbyVisionOf(stream);
  const obstacles = {
    'it is Dolby Vision alone': dolbyVision === 'alone',
    'it is not 4:2:0 in 8 or 10 bits': !/^yuvj?420p(10le)?$/.test(pixelFormat),
    // Only a track's own header could say so, which a player that switches to or from the upright H.264 may not heed.
    'it is rotated or mirrored': rotation !== 0 || isMirrored,
    'it is interlaced': isInterlaced,
    'an edit list hides some of it': hidesPictures,
    'its container does not say when to show each picture': !hasAllTimes || unordered !== undefined,
  };
  const obstacle = Object.entries(obstacles).find(([, applies]) => applies)?.[0];
  return {
    index: stream.index,
    codec: stream.codec_name,
    bitDepth: Number(/(?:p|gray)0?(9|1[0246])[lb]e$/.exec(pixelFormat)?.[1] ?? 8),
    width: even(shown[isSideways ? 1 : 0]),
    height: even(shown[isSideways ? 0 : 1]),
    // Each field of interlaced video may have a packet of its own.
    frameRate: isInterlaced ? atMost(frameRate, 30) : frameRate,
    canCopy: isPlainH264 && !hdrTransfer && !obstacle,
    obstacle,
    dolbyVision,
    lagSeconds: unordered ? -unordered.leadSeconds : aviLagSeconds,
    unorderedFrames: unordered?.depth,
    isRgb,
    hdrTransfer,
    matrix: MATRICES.exec(stream.color_space ?? '')?.[0] ?? usualMatrix,
    primaries: PRIMARIES.exec(stream.color_primaries ?? '')?.[0],
  };
}

/** An FFmpeg before 4.3 tells only the sample entry, which has Dolby's own name when nothing else can play it. */
function dolbyVisionOf({
  side_data_list: sideData,
  codec_tag_string: tag = '',
}: StreamReport): VideoSource['dolbyVision'] {
  const [compatibility] = sideData.flatMap((data) => data.dv_bl_signal_compatibility_id ?? []);
  if (compatibility === undefined) return /^dvh[1e]$/.test(tag) ? 'alone' : undefined;
  return compatibility === 0 ? 'alone' : 'layer';
}

/** Players take an untagged picture of this size for BT.709, and a smaller one for BT.601. */
export function isHighDefinition({ width, height }: Size): boolean {
  return width >= 1280 || height > 576;
}
