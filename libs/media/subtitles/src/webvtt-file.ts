import { Refusal } from '@spancast/contracts';
import { formatSize, formatTimestamp } from '@spancast/units';
import { type Cue, escapeText, parseTime } from './cue.ts';
import { MAX_CUES, MAX_SUBTITLE_BYTES } from './limits.ts';

const HEADER = 'WEBVTT\n';

/** Takes cues in any order, and refuses the first that is past a limit. */
export class WebVttFile {
  /** By the cue as it is written, since ASS draws an outline or a shadow by repeating a line on another layer. */
  private readonly startsMs = new Map<string, number>();
  private sizeBytes = HEADER.length;

  get isEmpty(): boolean {
    return this.startsMs.size === 0;
  }

  add({ fromMs, toMs, settings, text }: Cue): void {
    if (text === '' || toMs <= fromMs) return;
    const written = `\n${formatTimestamp(fromMs)} --> ${formatTimestamp(toMs)}${settings && ` ${settings}`}\n${text}\n`;
    if (this.startsMs.has(written)) return;
    if (this.startsMs.size === MAX_CUES) throw new Refusal('too-large', `It has over ${MAX_CUES} cues.`);
    if ((this.sizeBytes += Buffer.byteLength(written)) > MAX_SUBTITLE_BYTES) {
      throw new Refusal('too-large', `As WebVTT it is larger than ${formatSize(MAX_SUBTITLE_BYTES)}.`);
    }
    this.startsMs.set(written, fromMs);
  }

  toString(): string {
    const cues = [...this.startsMs].sort(([, a], [, b]) => a - b);
    return HEADER + cues.map(([written]) => written).join('');
  }
}

/** For cues of one line each, in which nothing is markup. */
export function plainWebVtt(cues: readonly { fromSeconds: number; toSeconds: number; text: string }[]): string {
  const file = new WebVttFile();
  for (const { fromSeconds, toSeconds, text } of cues) {
    const [fromMs, toMs] = [Math.round(fromSeconds * 1000), Math.round(toSeconds * 1000)];
    file.add({ fromMs, toMs, settings: '', text: escapeText(text) });
  }
  return file.toString();
}

/** When the first cue of a `WebVttFile` starts. */
export function firstCueSeconds(vtt: string): number {
  return parseTime(vtt.slice(HEADER.length, vtt.indexOf(' -->')).trim()) / 1000;
}
