import { deflateSync } from 'node:zlib';
import { FRAMES_PER_SECOND, type Stretch } from './loudness.ts';

// Whisper answers any sound with text. The first three limits are those of its paper's section 4.5.
const MAX_NO_SPEECH_PROBABILITY = 0.6;
const MIN_MEAN_LOG_PROBABILITY = -1;
/** Text that packs better than this is a loop. */
const MAX_COMPRESSION_RATIO = 2.4;
/** That a window is speech, and in the language in which it was written. Music is in no language. */
const MIN_CONFIDENCE = 0.3;
/** Such as `[Music]`, `(applause)`, `*laughs*` and lyrics between notes. */
const DESCRIPTION = /\[[^\]]*\]?|\([^)]*\)?|（[^）]*）?|\*[^*]*\*?|[♪♫][^♪♫]*[♪♫]?|>>|[\p{Cc}\uFFFD]/gu;
/** A longer run with no space is in a script that has none. */
const MAX_WORD_LENGTH = 24;
const WORDS = new Intl.Segmenter(undefined, { granularity: 'word' });
const FIRST_WORD_FRAMES = 0.5 * FRAMES_PER_SECOND;
const MAX_WORD_FRAMES = 1.5 * FRAMES_PER_SECOND;

/** What Whisper made of one window. Times are in frames from its start. */
export interface Answer {
  readonly language: string;
  readonly languageProbability: number;
  readonly noSpeechProbability: number;
  readonly phrases: readonly Phrase[];
}

export interface Phrase {
  readonly from: number;
  /** Undefined if the model never ended it. */
  readonly to: number | undefined;
  readonly text: string;
  readonly meanLogProbability: number;
  /** Where each token begins in the text and in the sound, if the model shows what it attends to. */
  readonly alignment?: readonly { readonly offset: number; readonly frame: number }[] | undefined;
}

/** With the space that follows it. */
export interface Word extends Stretch {
  readonly text: string;
}

export function isSpeech({ noSpeechProbability, languageProbability }: Answer): boolean {
  const confidence = languageProbability * (1 - noSpeechProbability);
  return noSpeechProbability <= MAX_NO_SPEECH_PROBABILITY && confidence >= MIN_CONFIDENCE;
}

export function endsSentence(text: string): boolean {
  return /\p{Sentence_Terminal}\p{P}*\s*$/u.test(text);
}

/** The words of a phrase whose sound fills a stretch. None if it only describes a sound, or was probably made up. */
export function wordsOf({ text, meanLogProbability, alignment }: Phrase, sound: Stretch): Word[] {
  const isLoop = Buffer.byteLength(text) > MAX_COMPRESSION_RATIO * deflateSync(text).length;
  const spoken = text.replace(DESCRIPTION, (found) => ' '.repeat(found.length));
  if (isLoop || meanLogProbability < MIN_MEAN_LOG_PROBABILITY || !/[\p{L}\p{N}]/u.test(spoken)) return [];

  const margin = text.search(/\S/);
  const frameAt = (offset: number): number => {
    const frame = alignment
      ? (alignment.findLast((token) => token.offset <= offset)?.frame ?? sound.from)
      : sound.from + Math.round(((sound.to - sound.from) * (offset - margin)) / (text.length - margin));
    return Math.min(Math.max(frame, sound.from), sound.to);
  };
  const starts = wordStarts(spoken);
  const words = starts.map((offset, number) => {
    const next = starts[number + 1];
    const to = next === undefined ? sound.to : frameAt(next);
    return { from: frameAt(offset), to, text: spoken.slice(offset, next).replace(/\s+$/, ' ') };
  });
  // Words that were never said have no sound to attend to, and pile up on one frame.
  if (words.filter(({ from, to }) => from === to).length > words.length / 2) return [];

  // The alignment gives a pause to the first word of a sentence, and otherwise to the word before the pause.
  return words.map((word, number) =>
    alignment && endsSentence(words[number - 1]?.text ?? '.')
      ? { ...word, from: Math.max(word.from, word.to - FIRST_WORD_FRAMES) }
      : { ...word, to: Math.min(word.to, word.from + MAX_WORD_FRAMES) },
  );
}

function wordStarts(text: string): number[] {
  return [...text.matchAll(/\S+/g)].flatMap(({ index, 0: run }) => {
    if (run.length <= MAX_WORD_LENGTH && !/[。！？]./.test(run)) return index;
    return [...WORDS.segment(run)].flatMap((part) => (part.isWordLike || part.index === 0 ? index + part.index : []));
  });
}
