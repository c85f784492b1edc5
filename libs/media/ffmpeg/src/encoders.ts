export const PRESETS = ['superfast', 'veryfast', 'faster', 'fast', 'medium', 'slow', 'slower', 'veryslow'] as const;
export type Preset = (typeof PRESETS)[number];
export const HARDWARE = ['nvenc', 'qsv', 'vaapi', 'videotoolbox'] as const;

/** What makes H.264. */
export interface Encoder {
  readonly name: 'x264' | (typeof HARDWARE)[number];
  /** x264's, which stands in when hardware fails. */
  readonly preset: Preset;
  /** For hardware that cannot aim at a quality under a cap. */
  readonly aimsAtBitRate?: boolean;
  /** VA-API's. */
  readonly device?: string | undefined;
}

export const USUAL_ENCODER: Encoder = { name: 'x264', preset: 'veryfast' };

/** What an encoder is to do, in words that they all share. */
export interface EncoderTask {
  readonly maxBitsPerSecond: number;
  /** Absent if only forced key frames are wanted. */
  readonly gopFrames: number | undefined;
  readonly threads: number;
}

const FIRST_RENDER_NODE = '/dev/dri/renderD128';
/** Longer than any segment. */
const ENDLESS_GOP_FRAMES = 3000;
const HARDWARE_QUALITY = '23';
/** VideoToolbox counts from 1 to 100, and more is better. */
const VIDEOTOOLBOX_QUALITY = '60';
const AVERAGE_SHARE_OF_CAP = 0.7;

export function inSoftware({ preset }: Pick<Encoder, 'preset'>): Encoder {
  return { name: 'x264', preset };
}

/** Goes before the input. */
export function deviceArgs({ name, device = FIRST_RENDER_NODE }: Encoder): string[] {
  return name === 'vaapi' ? ['-vaapi_device', device] : [];
}

/** Pictures are decoded and filtered in software. These hand them over. */
export function uploadFilters({ name }: Encoder): string[] {
  if (name === 'vaapi') return ['format=nv12', 'hwupload'];
  return name === 'qsv' ? ['format=nv12'] : [];
}

/** H.264 High, with IDR frames where they are asked for and nowhere else. */
export function encoderArgs(encoder: Encoder, task: EncoderTask): string[] {
  const { name, aimsAtBitRate } = encoder;
  const { maxBitsPerSecond, gopFrames = ENDLESS_GOP_FRAMES } = task;
  const shared = ['-profile:v', 'high', '-maxrate', String(maxBitsPerSecond), '-bufsize', String(2 * maxBitsPerSecond)];
  if (name === 'x264') return ['-c:v', 'libx264', ...shared, ...x264Args(encoder.preset, task)];
  const average = ['-b:v', String(Math.round(AVERAGE_SHARE_OF_CAP * maxBitsPerSecond))];
  const { always, quality } = {
    nvenc: {
      always: ['-rc', 'vbr', '-forced-idr', '1', '-no-scenecut', '1'],
      quality: ['-cq', HARDWARE_QUALITY, '-b:v', '0'],
    },
    qsv: { always: ['-forced_idr', '1'], quality: ['-global_quality:v', HARDWARE_QUALITY, ...average] },
    vaapi: { always: [], quality: ['-rc_mode', 'QVBR', '-global_quality:v', HARDWARE_QUALITY, ...average] },
    videotoolbox: { always: [], quality: ['-q:v', VIDEOTOOLBOX_QUALITY] },
  }[name];
  return [
    '-c:v',
    `h264_${name}`,
    ...shared,
    '-g',
    String(gopFrames),
    ...always,
    ...(aimsAtBitRate ? average : quality),
  ];
}

/**
 * Every preset gives about the picture of x264's defaults, which are CRF 23 at `medium`. The quick ones need a lower CRF
 * for that, and to look further ahead than they would: a slide earns its bits by how long it is seen to stay.
 */
function x264Args(preset: Preset, { gopFrames, threads }: EncoderTask): string[] {
  const isQuick = preset === 'superfast' || preset === 'veryfast';
  // Half a buffer is what x264 keeps in hand, so a piece that starts with that spends no more than its share.
  const settings = ['scenecut=0', `keyint=${gopFrames ?? 'infinite'}`, 'stitchable=1', 'vbv-init=0.5'];
  return [
    ...['-preset', preset, '-crf', isQuick ? '21.5' : '23', '-threads', String(threads), '-forced-idr', '1'],
    ...['-x264-params', [...settings, ...(isQuick ? ['mbtree=1', 'rc-lookahead=16'] : [])].join(':')],
  ];
}
