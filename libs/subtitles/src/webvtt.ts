import { Refusal } from '@spancast/contracts';
import { formatSize, MiB } from '@spancast/units';
import { isAss, parseAss } from './ass.ts';
import type { Cue } from './cue.ts';
import { type DecodeOptions, decodeText } from './decode.ts';
import { parseSrtOrVtt } from './srt-vtt.ts';

/** A film's subtitles take about 100 KiB; a typeset ASS script with its fonts, a few MiB. */
export const MAX_SUBTITLE_BYTES = 16 * MiB;

export interface ConvertOptions extends DecodeOptions {
  /** The time in the file that becomes zero. */
  readonly originSeconds?: number;
}

/** SRT, WebVTT, ASS or SSA, told apart by content, as UTF-8 WebVTT whose cues are in order and hold only text. */
export function toWebVtt(bytes: Uint8Array, options: ConvertOptions = {}): string {
  checkSubtitleSize(bytes.length);
  const text = decodeText(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), options);
  const originMs = Math.round((options.originSeconds ?? 0) * 1000);
  const cues = (isAss(text) ? parseAss(text) : parseSrtOrVtt(text))
    .map((cue) => ({ ...cue, fromMs: Math.max(0, cue.fromMs - originMs), toMs: cue.toMs - originMs }))
    .filter((cue) => cue.text !== '' && cue.toMs > cue.fromMs)
    .sort((a, b) => a.fromMs - b.fromMs);
  if (cues.length === 0) throw new Refusal('invalid', 'No subtitles were found in it. It must be SRT, WebVTT or ASS.');
  // ASS draws an outline or a shadow by repeating a line on another layer.
  return ['WEBVTT\n', ...new Set(cues.map(writeCue))].join('\n');
}

export function checkSubtitleSize(sizeBytes: number): void {
  if (sizeBytes === 0) throw new Refusal('invalid', 'The subtitle file is empty.');
  if (sizeBytes > MAX_SUBTITLE_BYTES) {
    throw new Refusal('too-large', `A subtitle file may be at most ${formatSize(MAX_SUBTITLE_BYTES)}.`);
  }
}

function writeCue({ fromMs, toMs, settings, text }: Cue): string {
  return `${writeTime(fromMs)} --> ${writeTime(toMs)}${settings && ` ${settings}`}\n${text}\n`;
}

function writeTime(ms: number): string {
  return String(Math.floor(ms / 3_600_000)).padStart(2, '0') + new Date(ms).toISOString().slice(13, 23);
}
