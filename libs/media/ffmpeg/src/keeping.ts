import type { Keep } from '@spancast/contracts';
import type { AudioSource } from './audio-source.ts';
import { type Ladder, planLadder } from './ladder.ts';
import type { Media } from './probe.ts';
import type { VideoSource } from './video-source.ts';

/** The streams to copy as they are, as far as their headers tell, and what is lost of the others. */
export interface KeepingPlan {
  readonly video: VideoSource | undefined;
  readonly audio: readonly AudioSource[];
  readonly warnings: readonly string[];
}

/** Players wait for pictures that never come when sound outlasts them by more than they buffer. */
export const MAX_COPIED_SHORTFALL_SECONDS = 10;
const KEPT_PICTURES = /^(hevc|av1|vp9)$/;
const SURROUND_SPEAKERS = /^(BL|BR|SL|SR|LFE)$/;
/** An MP4 sample entry has 16 bits for the rate, and decoders of surround seldom take more. */
const MAX_SAMPLE_RATE = 48_000;
const TURNED_OFF = 'this server keeps only H.264 and stereo';

export function planKeeping(
  media: Pick<Media, 'video' | 'audio' | 'videoShortfallSeconds'>,
  { keep = 'beside', ladder }: { readonly keep?: Keep | undefined; readonly ladder: Ladder },
): KeepingPlan {
  const warnings: string[] = [];
  const audio = media.audio.filter((sound) => {
    const why = soundObstacle(sound) ?? (keep === 'none' ? TURNED_OFF : undefined);
    if (why && sound.channels > 2) warnings.push(soundNotKept(sound, why));
    return !why;
  });
  if (media.audio.some(({ speaker = '' }) => SURROUND_SPEAKERS.test(speaker))) {
    warnings.push('The surround sound is not kept: each of its channels is a track of its own. It plays in stereo.');
  }
  const { video } = media;
  if (!video) return { video, audio, warnings };

  const isKeepable = KEPT_PICTURES.test(video.codec);
  const choice = keep === 'none' ? TURNED_OFF : ladderObstacle(video, ladder);
  const isShort = media.videoShortfallSeconds > MAX_COPIED_SHORTFALL_SECONDS;
  const why = isKeepable
    ? (choice ?? video.obstacle ?? (isShort ? 'the sound goes on long after it' : undefined))
    : 'only HEVC, AV1 and VP9 can be';
  const isRich = video.bitDepth > 8 || video.hdrTransfer !== undefined;
  if (why && (isRich || (isKeepable && !choice))) warnings.push(pictureNotKept(video, why));
  if (video.dolbyVision === 'alone') {
    warnings.push('Its colours are wrong: it is Dolby Vision with no ordinary picture beneath, as in profile 5.');
  } else if (video.dolbyVision) {
    warnings.push('Its Dolby Vision layer is left out. The picture beneath that plays.');
  }
  return { video: why ? undefined : video, audio, warnings };
}

export function pictureNotKept({ codec, bitDepth, hdrTransfer }: VideoSource, why: string): string {
  const what = `${codec}, ${bitDepth}-bit${hdrTransfer ? ' HDR' : ''}`;
  return `The source's picture (${what}) is not kept: ${why}. It plays as 8-bit H.264${hdrTransfer ? ' in SDR' : ''}.`;
}

export function soundNotKept({ index, codec, channels }: AudioSource, why: string): string {
  if (channels <= 2) return `Audio stream ${index} (${codec}) is not kept as it is: ${why}. It plays as AAC.`;
  return `The surround sound of audio stream ${index} (${codec}, ${channels} channels) is not kept: ${why}. It plays in stereo.`;
}

function soundObstacle({ codec, profile, channels, sampleRate }: AudioSource): string | undefined {
  const isKeepable = codec === 'ac3' || codec === 'eac3' || (codec === 'aac' && profile === 'LC' && channels > 2);
  if (!isKeepable) return 'only AC-3, E-AC-3 and AAC-LC can be';
  return sampleRate > MAX_SAMPLE_RATE ? 'its sampling rate is above 48 kHz' : undefined;
}

/** A list of heights is a ceiling, for a copy of any codec. */
function ladderObstacle(video: VideoSource, ladder: Ladder): string | undefined {
  const [top] = planLadder({ ...video, canCopy: true }, ladder);
  return top.width === video.width && top.height === video.height ? undefined : "it is larger than the server's ladder";
}
