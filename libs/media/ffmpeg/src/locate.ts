import { execFile } from 'node:child_process';
import { access, chmod, constants } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { Refusal } from '@spancast/contracts';
import { type Encoder, USUAL_ENCODER } from './encoders.ts';
import { type Resources, readResources } from './resources.ts';
import { PROBE_LIMIT_MS } from './limits.ts';

export interface Ffmpeg {
  readonly origin: 'system' | 'npm';
  /** The first line of `-version`. */
  readonly version: string;
  readonly ffmpegPath: string;
  readonly ffprobePath: string;
  readonly env: NodeJS.ProcessEnv;
  /** `-fps_mode` took the place of `-vsync` in FFmpeg 5.1. */
  readonly frameRateOption: '-fps_mode' | '-vsync';
  readonly filters: ReadonlySet<string>;
  /** By the codec's name. */
  readonly decoders: ReadonlySet<string>;
  readonly resources: Resources;
  /** How many runs share those. */
  readonly runsAtOnce: number;
  readonly encoder: Encoder;
}

export const INSTALL_ADVICE = 'Install a newer FFmpeg (https://ffmpeg.org/download.html) and put it on the PATH.';

/** The FFmpeg on the PATH if it has ffprobe and x264, or else the one from npm. */
export async function locateFfmpeg(): Promise<Ffmpeg> {
  try {
    return await examine('system', 'ffmpeg', 'ffprobe');
  } catch {
    return npmFfmpeg();
  }
}

export async function npmFfmpeg(): Promise<Ffmpeg> {
  try {
    return await examine('npm', await npmProgram('ffmpeg'), await npmProgram('ffprobe'));
  } catch (cause) {
    throw new Refusal('unavailable', `Found no FFmpeg with ffprobe and libx264. ${INSTALL_ADVICE}`, { cause });
  }
}

async function npmProgram(name: 'ffmpeg' | 'ffprobe'): Promise<string> {
  const { path } = createRequire(import.meta.url)(`@${name}-installer/${name}`) as { path: string };
  // The package's install script sets the execute bit, and is often not run.
  await access(path, constants.X_OK).catch(() => chmod(path, 0o755));
  return path;
}

async function examine(origin: Ffmpeg['origin'], ffmpegPath: string, ffprobePath: string): Promise<Ffmpeg> {
  // A program that parses strangers' files is not told the server's secrets.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(SPANCAST|AWS)_/.test(name)));
  // npm's static builds crash on MPEG-TS when they load the system's character set modules.
  if (origin === 'npm') env.GCONV_PATH = '';
  const ask = async (program: string, ...args: string[]): Promise<string> =>
    (await promisify(execFile)(program, ['-hide_banner', ...args], { env, timeout: PROBE_LIMIT_MS })).stdout;
  const [codecs, filters, help, version] = await Promise.all([
    ask(ffmpegPath, '-codecs'),
    ask(ffmpegPath, '-filters'),
    ask(ffmpegPath, '-h', 'long'),
    ask(ffprobePath, '-version'),
  ]);
  if (!codecs.includes('libx264')) throw new Error(`${ffmpegPath} cannot encode H.264`);
  return {
    origin,
    version: version.split('\n', 1).join(),
    ffmpegPath,
    ffprobePath,
    env,
    frameRateOption: help.includes('-fps_mode') ? '-fps_mode' : '-vsync',
    filters: namesIn(filters, /^ \S+ +(\w+) /gm),
    decoders: namesIn(codecs, /^ D\S+ +(\w+) /gm),
    resources: await readResources(),
    runsAtOnce: 1,
    encoder: USUAL_ENCODER,
  };
}

function namesIn(listing: string, line: RegExp): Set<string> {
  return new Set(Array.from(listing.matchAll(line), ([, name = '']) => name));
}
