import { cuesOf } from './cues.ts';
import {
  firstSilence,
  FRAME_SAMPLES,
  FRAMES_PER_SECOND,
  isAudible,
  levelsOf,
  quietestIn,
  trimmed,
} from './loudness.ts';
import type { Progress } from './protocol.ts';
import { type Answer, isSpeech, type Word, wordsOf } from './words.ts';

const WINDOW_FRAMES = 30 * FRAMES_PER_SECOND;
/** Whisper's times drift across a silence, so one this long ends a window. */
const PAUSE_FRAMES = 2 * FRAMES_PER_SECOND;
/** A window that has no such pause ends between two words, somewhere in this much of its end. */
const SEAM_FRAMES = 5 * FRAMES_PER_SECOND;
/** Kept around a window's sound, for the consonants that are quieter than silence. */
const MARGIN_FRAMES = 10;
/** How far from the true end of a phrase Whisper usually puts it. */
const SLACK_FRAMES = 20;
/** Less sound than this is a click, or the tail of a word. */
const MIN_AUDIBLE_FRAMES = 10;

/** Hears up to 30 s of sound. */
export type Recogniser = (samples: Float32Array, expectedLanguage: string | undefined) => Promise<Answer>;

/**
 * Moves Whisper's window along mono sound of any length, of which it holds one window and one chunk. Silence is never
 * shown to the model. Whatever follows the last phrase in a window is heard again in the next, since the model leaves
 * out a sentence that seems to go on.
 */
export async function* recognise(
  sound: AsyncIterable<Float32Array>,
  recogniser: Recogniser,
  statedLanguage?: string,
): AsyncGenerator<Progress> {
  const lengths = new Map<string, number>();
  const mostSpoken = (): string | undefined => [...lengths].sort(([, a], [, b]) => b - a)[0]?.[0];
  let [held, startFrame] = [new Float32Array(0), 0];

  async function step(): Promise<Progress> {
    const samples = held.subarray(0, WINDOW_FRAMES * FRAME_SAMPLES);
    const { language, cues, doneFrames } = await hear(samples, recogniser, mostSpoken() ?? statedLanguage);
    const secondsAt = (frame: number): number => (startFrame + frame) / FRAMES_PER_SECOND;
    const timed = cues.map(({ from, to, text }) => ({ fromSeconds: secondsAt(from), toSeconds: secondsAt(to), text }));
    if (language) for (const { text } of cues) lengths.set(language, (lengths.get(language) ?? 0) + text.length);
    held = held.subarray(doneFrames * FRAME_SAMPLES);
    startFrame += doneFrames;
    return { heardSeconds: secondsAt(0), cues: timed, language: mostSpoken() };
  }

  for await (const chunk of sound) {
    const joined = new Float32Array(held.length + chunk.length);
    joined.set(held);
    joined.set(chunk, held.length);
    held = joined;
    while (held.length >= WINDOW_FRAMES * FRAME_SAMPLES) yield await step();
  }
  while (held.length >= FRAME_SAMPLES) yield await step();
}

interface Heard {
  readonly language?: string;
  readonly cues: readonly Word[];
  /** The next window starts here. */
  readonly doneFrames: number;
}

async function hear(samples: Float32Array, recogniser: Recogniser, expected: string | undefined): Promise<Heard> {
  const levels = levelsOf(samples);
  const onset = levels.findIndex(isAudible);
  if (onset < 0 || onset > MARGIN_FRAMES) {
    return { cues: [], doneFrames: onset < 0 ? levels.length : onset - MARGIN_FRAMES };
  }
  const pause = firstSilence(levels, PAUSE_FRAMES);
  const goesOn = pause === undefined && levels.length === WINDOW_FRAMES;
  const end = goesOn
    ? quietestIn(levels, { from: WINDOW_FRAMES - SEAM_FRAMES, to: WINDOW_FRAMES })
    : Math.min(levels.length, (pause ?? Infinity) + MARGIN_FRAMES);
  const hasSound = (from: number): boolean => levels.slice(from, end).filter(isAudible).length >= MIN_AUDIBLE_FRAMES;
  if (!hasSound(0)) return { cues: [], doneFrames: end };

  const answer = await recogniser(samples.subarray(0, end * FRAME_SAMPLES), expected);
  const phrases = (isSpeech(answer) ? answer.phrases : []).flatMap((phrase, number) => {
    // One that ran out of tokens is heard again from its start, unless that would get nowhere.
    if (phrase.to === undefined && number > 0) return [];
    const to = Math.min(phrase.to ?? phrase.alignment?.at(-1)?.frame ?? end, end);
    const sound = trimmed(levels, { from: phrase.from, to });
    const words = sound ? wordsOf(phrase, sound) : [];
    return sound && words.length > 0 ? [{ words, to: sound.to }] : [];
  });
  const lastWord = phrases.at(-1)?.to;
  // Speech that begins late in a window of music is easily missed, so the window's second half gets another hearing.
  if (lastWord === undefined) return { cues: [], doneFrames: end > WINDOW_FRAMES / 2 ? Math.floor(end / 2) : end };
  const rest = quietestIn(levels, { from: lastWord, to: Math.min(end, lastWord + SLACK_FRAMES) });
  const cues = phrases.flatMap(({ words }) => cuesOf(words));
  return { language: answer.language, cues, doneFrames: hasSound(lastWord + SLACK_FRAMES) ? rest : end };
}
