import { finished } from 'node:stream/promises';
import { Readable } from 'node:stream';
import { Packager } from '@spancast/cmaf';
import { type Log, messageOf } from '@spancast/contracts';
import {
  deviceArgs,
  encodedVideoArgs,
  type Encoder,
  HARDWARE,
  inSoftware,
  OUTPUT_ORIGIN_SECONDS,
  type RunContext,
  runFfmpeg,
} from '@spancast/ffmpeg';

export type WantedEncoder = Omit<Encoder, 'name'> & { readonly name: Encoder['name'] | 'auto' };

const TRIAL_LIMIT_MS = 20_000;
const TRIAL_SECONDS = 2;
const KEY_FRAMES_SECONDS = [0, 0.6, 1.6];
const RUNG = { width: 640, height: 360, frameRate: { frames: 25, seconds: 1 } };
const SOURCE = {
  ...{ ...RUNG, index: 0, codec: 'rawvideo', bitDepth: 8, canCopy: false, lagSeconds: 0, unorderedFrames: undefined },
  ...{
    isRgb: false,
    hdrTransfer: undefined,
    matrix: 'bt709',
    primaries: undefined,
    obstacle: undefined,
    dolbyVision: undefined,
  },
};
const TIMING = { originSeconds: 0, videoShortfallSeconds: 0 };

/** FFmpeg lists encoders whose hardware or driver is not there, so only a trial tells. */
export async function chooseEncoder(context: RunContext, wanted: WantedEncoder, log: Log): Promise<Encoder> {
  const software = inSoftware(wanted);
  if (wanted.name === 'x264') return software;
  const faults: Record<string, string> = {};
  for (const name of wanted.name === 'auto' ? HARDWARE : [wanted.name]) {
    for (const aimsAtBitRate of [false, true]) {
      const encoder = { ...wanted, name, aimsAtBitRate };
      try {
        await tryOut({ ...context, ffmpeg: { ...context.ffmpeg, encoder } });
        log.info(
          {},
          `Encoding with ${name}${aimsAtBitRate ? ', which here aims at a bit rate and not at a quality' : ''}`,
        );
        return encoder;
      } catch (fault) {
        faults[name] = messageOf(fault);
      }
    }
  }
  if (wanted.name === 'auto') log.info(faults, 'Encoding with x264, since no hardware passed its trial');
  else log.warn(faults, `Encoding with x264, since ${wanted.name} failed its trial`);
  return software;
}

/** With the arguments of a real rendition, whose key frames must fall where they are forced. */
async function tryOut(context: RunContext): Promise<void> {
  const { ffmpeg } = context;
  const packager = new Packager({ originSeconds: OUTPUT_ORIGIN_SECONDS, segmentSeconds: 0.1, maxSeconds: 60 });
  const pattern = `testsrc2=size=${RUNG.width}x${RUNG.height}:rate=${RUNG.frameRate.frames}:duration=${TRIAL_SECONDS}`;
  const output = {
    args: encodedVideoArgs(ffmpeg, SOURCE, TIMING, { rung: RUNG, keyFrames: { atSeconds: KEY_FRAMES_SECONDS } }),
    consume: (chunks: AsyncIterable<Buffer>) => finished(Readable.from(packager.stream(chunks)).resume()),
  };
  const args = [...deviceArgs(ffmpeg.encoder), '-f', 'lavfi', '-i', pattern];
  await runFfmpeg(context, { args, outputs: [output], limitMs: TRIAL_LIMIT_MS });
  const starts = Array.from(packager.track.index.segments(), ({ fromSeconds }) => fromSeconds);
  if (starts.join() !== KEY_FRAMES_SECONDS.join()) throw new Error('Its key frames are not where they were asked for.');
}
