// Whisper answers a window of sound with its language, the task, and then phrases, each between two time tokens
// (Radford et al., "Robust Speech Recognition via Large-Scale Weak Supervision", section 2.3).

/** A model's special tokens. Those of text lie below `end`. */
export interface Vocabulary {
  readonly end: number;
  readonly noSpeech: number;
  /** Stands for frame 0, and each token after it for the next frame. */
  readonly firstTime: number;
  /** Absent if the model knows only English. */
  readonly multilingual?: { readonly transcribe: number; readonly languages: ReadonlyMap<string, number> } | undefined;
}

export interface DecodedPhrase {
  readonly from: number;
  /** Absent if the model never ended it. */
  to?: number;
  readonly tokens: number[];
  /** How many tokens were picked before its first. */
  readonly firstStep: number;
  /** Of all its tokens together. */
  logProbability: number;
}

/** Below this, a window is taken to be in the language that is expected. */
const SURE_OF_LANGUAGE = 0.8;

/**
 * Picks the likeliest token that may come next. Unlike the reference decoder it lets the model write `[Music]` and `♪`:
 * one that may not invents words in their place.
 */
export class Decoding {
  readonly phrases: DecodedPhrase[] = [];
  language = 'en';
  languageProbability = 1;
  noSpeechProbability = 0;
  private step = 0;

  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly expectedLanguage: string | undefined,
  ) {}

  next(logits: Float32Array): number {
    const { noSpeech, multilingual } = this.vocabulary;
    const step = this.step++;
    if (step === 0) this.noSpeechProbability = Math.exp((logits[noSpeech] ?? -Infinity) - logSumOf(logits));
    if (multilingual && step === 0) return this.pickLanguage(logits, multilingual.languages);
    if (multilingual && step === 1) return multilingual.transcribe;
    const last = this.phrases.at(-1);
    return last && last.to === undefined ? this.continuePhrase(logits, last) : this.beginPhrase(logits, last?.to);
  }

  private pickLanguage(logits: Float32Array, languages: ReadonlyMap<string, number>): number {
    const scores = Float32Array.from(languages.values(), (token) => logits[token] ?? -Infinity);
    const best = likeliest(scores);
    const isSure = Math.exp(best.logit - logSumOf(scores)) >= SURE_OF_LANGUAGE;
    const { expectedLanguage = '' } = this;
    this.language =
      !isSure && languages.has(expectedLanguage) ? expectedLanguage : ([...languages.keys()][best.at] ?? '');
    const token = languages.get(this.language) ?? this.vocabulary.end;
    this.languageProbability = Math.exp((logits[token] ?? -Infinity) - logSumOf(scores));
    return token;
  }

  private beginPhrase(logits: Float32Array, notBefore: number | undefined): number {
    const { end, firstTime } = this.vocabulary;
    const times = logits.subarray(firstTime + (notBefore ?? 0));
    if (notBefore !== undefined && (logits[end] ?? 0) >= logSumOf(times)) return end;
    const from = (notBefore ?? 0) + likeliest(times).at;
    this.phrases.push({ from, tokens: [], firstStep: this.step, logProbability: 0 });
    return firstTime + from;
  }

  private continuePhrase(logits: Float32Array, phrase: DecodedPhrase): number {
    const { end, firstTime } = this.vocabulary;
    const text = likeliest(logits.subarray(0, end + 1));
    const times = logits.subarray(firstTime + phrase.from + 1);
    // The chance of a time is spread over many tokens, so they are weighed together.
    if (phrase.tokens.length > 0 && logSumOf(times) > text.logit) {
      phrase.to = phrase.from + 1 + likeliest(times).at;
      return firstTime + phrase.to;
    }
    if (text.at === end) return end;
    phrase.tokens.push(text.at);
    phrase.logProbability += text.logit - logSumOf(logits);
    return text.at;
  }
}

function likeliest(logits: Float32Array): { at: number; logit: number } {
  let [at, logit] = [0, -Infinity];
  for (let token = 0; token < logits.length; token++) {
    const each = logits[token] ?? -Infinity;
    if (each > logit) [at, logit] = [token, each];
  }
  return { at, logit };
}

/** The logarithm of the sum of their exponentials. */
function logSumOf(logits: Float32Array): number {
  const most = likeliest(logits).logit;
  return most + Math.log(logits.reduce((sum, logit) => sum + Math.exp(logit - most), 0));
}
