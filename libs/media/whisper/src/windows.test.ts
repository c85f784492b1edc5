import fc from 'fast-check';
import { expect, it } from 'vitest';
import { FRAME_SAMPLES, FRAMES_PER_SECOND } from './loudness.ts';
import { recognise } from './windows.ts';

const SURE = { language: 'en', languageProbability: 1, noSpeechProbability: 0 };
const levelOf = (number) => (number + 100) / 1024;

/** Each word is a steady level that names it. */
function speak(words) {
  const samples = new Float32Array(words.reduce((sum, { gap, frames }) => sum + gap + frames, 0) * FRAME_SAMPLES);
  let at = 0;
  const said = words.map(({ gap, frames }, number) => {
    samples.fill(levelOf(number), (at + gap) * FRAME_SAMPLES, (at += gap + frames) * FRAME_SAMPLES);
    return { text: `w${number}`, fromSeconds: (at - frames) / FRAMES_PER_SECOND };
  });
  return { samples, said };
}

/** Like Whisper, it misses a word that is cut, and may stop before the window's end. */
const listener = (words, maxPhrases) => async (samples) => {
  expect(samples.length).toBeLessThanOrEqual(30 * FRAMES_PER_SECOND * FRAME_SAMPLES);
  const phrases = [];
  for (let frame = 0; frame * FRAME_SAMPLES < samples.length; frame++) {
    const level = samples[frame * FRAME_SAMPLES];
    const text = ` w${level * 1024 - 100}`;
    if (level > 0 && phrases.at(-1)?.text === text) phrases.at(-1).to++;
    else if (level > 0) phrases.push({ from: frame, to: frame + 1, text, meanLogProbability: 0 });
  }
  const whole = phrases.filter(({ from, to, text }) => to - from === words[text.slice(2)].frames);
  return { ...SURE, phrases: whole.slice(0, maxPhrases) };
};

async function hearAll(samples, recogniser, chunkSamples = samples.length) {
  async function* chunks() {
    for (let at = 0; at < samples.length; at += chunkSamples) yield samples.subarray(at, at + chunkSamples);
  }
  const reports = [];
  for await (const report of recognise(chunks(), recogniser)) reports.push(report);
  return { cues: reports.flatMap(({ cues }) => cues), language: reports.at(-1).language };
}

it('hears each word once and on time, wherever the windows and the chunks end', async () => {
  const gap = fc.oneof({ weight: 30, arbitrary: fc.integer({ min: 8, max: 90 }) }, fc.integer({ min: 90, max: 1700 }));
  const script = fc.array(fc.record({ gap, frames: fc.integer({ min: 25, max: 60 }) }), {
    minLength: 20,
    maxLength: 50,
  });
  await fc.assert(
    fc.asyncProperty(
      script,
      fc.integer({ min: 8, max: 30 }),
      fc.integer({ min: 50_000, max: 600_000 }),
      async (words, maxPhrases, chunk) => {
        const { samples, said } = speak(words);
        expect((await hearAll(samples, listener(words, maxPhrases), chunk)).cues).toMatchObject(said);
      },
    ),
    { numRuns: 10 },
  );
});

it('never shows silence to the model', async () => {
  const heard = await hearAll(new Float32Array(4000 * FRAME_SAMPLES), () => expect.unreachable());
  expect(heard).toEqual({ cues: [], language: undefined });
});

const at = (text, ...frames) => [...text.matchAll(/ /g)].map(({ index }, n) => ({ offset: index, frame: frames[n] }));
const hearing = async (phrase, answer = {}) => {
  const phrases = [{ from: 0, to: 500, text: ' Thank you all.', meanLogProbability: -0.2, ...phrase }];
  return (await hearAll(speak([{ gap: 0, frames: 500 }]).samples, async () => ({ ...SURE, phrases, ...answer }))).cues;
};

it.each([
  ['probably no speech', {}, { noSpeechProbability: 0.7 }],
  ['in no language', {}, { languageProbability: 0.2 }],
  ['a wild guess', { meanLogProbability: -1.5 }],
  ['a description', { text: ' [Music] (applause) ♪ la la ♪' }],
  ['a loop', { text: ' so it is'.repeat(20) }],
  ['attending to nothing', { alignment: at(' Thank you all.', 90, 90, 90) }],
])('leaves out text that is %s', async (_why, phrase, answer = {}) => {
  expect(await hearing(phrase, answer)).toEqual([]);
});

it('starts a cue at its first word, though music plays before it', async () => {
  const text = ' [Music] Thank you all.';
  const cues = await hearing({ text, alignment: at(text, 0, 0, 400, 420) });
  expect(cues).toMatchObject([{ text: 'Thank you all.', fromSeconds: 7.5 }]);
});

it('gives each sentence a cue, and divides a long one, also where there are no spaces', async () => {
  const long = 'Every morning the baker opens his shop before dawn, and mixes flour with water in a wooden bowl.';
  const textsOf = async (text) => (await hearing({ text })).map((cue) => cue.text);
  expect(await textsOf(` Yes. That is what we saw. ${long}`)).toEqual([
    'Yes. That is what we saw.',
    ...long.split(/(?<=,) /),
  ]);
  const japanese = ['今日は火山の歴史について勉強します。', '明日は図書館に望遠鏡を持ってきてください。'];
  expect(await textsOf(japanese.join(''))).toEqual(japanese);
});
