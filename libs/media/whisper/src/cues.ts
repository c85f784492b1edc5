import { FRAMES_PER_SECOND } from './loudness.ts';
import { endsSentence, type Word } from './words.ts';

/** Two lines of 42. */
const MAX_CUE_LENGTH = 84;
const MAX_CUE_FRAMES = 7 * FRAMES_PER_SECOND;
/** A shorter sentence would be gone before it is read, so it shares a cue with the next. */
const MIN_CUE_LENGTH = 16;
const MAX_GAP_FRAMES = FRAMES_PER_SECOND;

/** Joins words into cues: one for each sentence, or several of a like length for a long one. */
export function cuesOf(words: readonly Word[]): Word[] {
  const sentences: Word[][] = [];
  for (const word of words) {
    const sentence = sentences.at(-1) ?? [];
    const said = joined(sentence);
    const isOver =
      (endsSentence(said.text) && said.text.length >= MIN_CUE_LENGTH) || word.from - said.to > MAX_GAP_FRAMES;
    if (sentence.length === 0 || isOver) sentences.push([word]);
    else sentence.push(word);
  }
  return sentences.flatMap(divided);
}

function divided(words: readonly Word[]): Word[] {
  const whole = joined(words);
  if (words.length === 1 || (whole.text.length <= MAX_CUE_LENGTH && whole.to - whole.from <= MAX_CUE_FRAMES))
    return [whole];
  const costs = words.slice(1).map((_, number) => {
    const { text } = joined(words.slice(0, number + 1));
    // A comma is worth a less even division.
    return Math.abs(text.length / whole.text.length - 0.5) - (/\p{P}$/u.test(text) ? 0.2 : 0);
  });
  const at = 1 + costs.indexOf(Math.min(...costs));
  return [...divided(words.slice(0, at)), ...divided(words.slice(at))];
}

function joined(words: readonly Word[]): Word {
  const text = words.map((word) => word.text).join('');
  return { from: words[0]?.from ?? 0, to: words.at(-1)?.to ?? 0, text: text.trim() };
}
