import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Decoding } from './decoding.ts';

const languages = new Map([
  ['en', 11],
  ['de', 12],
]);
const VOCABULARY = { end: 10, noSpeech: 14, firstTime: 16, multilingual: { transcribe: 13, languages } };
const SIZE = 60;
const favouring = (scores) => Object.assign(new Float32Array(SIZE), scores);

it('writes in the language that is expected, unless it is sure of another', () => {
  expect(new Decoding(VOCABULARY, 'en').next(favouring({ 12: 1 }))).toBe(11);
  expect(new Decoding(VOCABULARY, 'en').next(favouring({ 12: 5 }))).toBe(12);
  expect(new Decoding(VOCABULARY, 'tlh').next(favouring({ 12: 1 }))).toBe(12);
});

it('gives phrases of text whose times never go back, whatever the model favours', () => {
  const logits = fc.float32Array({ min: -20, max: 20, noNaN: true, minLength: SIZE, maxLength: SIZE });
  fc.assert(
    fc.property(fc.array(logits, { minLength: 12, maxLength: 30 }), fc.boolean(), (steps, isEnglishOnly) => {
      const decoding = new Decoding({ ...VOCABULARY, ...(isEnglishOnly && { multilingual: undefined }) }, undefined);
      const picked = [];
      for (const step of steps) if (picked.at(-1) !== VOCABULARY.end) picked.push(decoding.next(step));
      const times = decoding.phrases.flatMap(({ from, to }) => [from, to ?? Infinity]);
      expect(times).toEqual(times.toSorted((a, b) => a - b));
      for (const { tokens, firstStep } of decoding.phrases) {
        expect(picked.slice(firstStep, firstStep + tokens.length)).toEqual(tokens);
        expect(tokens.filter((token) => token >= VOCABULARY.end)).toEqual([]);
      }
    }),
    { numRuns: 50 },
  );
});
