import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { z } from 'zod';
import { Decoding, type Vocabulary } from './decoding.ts';
import { FRAME_SAMPLES, FRAMES_PER_SECOND } from './loudness.ts';
import type { ModelPlace } from './protocol.ts';
import type { Recogniser } from './windows.ts';

/** Half of the decoder's context, as in the reference decoder. Only a model that repeats itself gets so far. */
const MAX_TOKENS = 224;

interface Tensor {
  readonly data: Float32Array;
}

interface Pretrained<Part> {
  from_pretrained(name: string, options?: object): Promise<Part>;
}

/** What is used of Transformers.js, which is not among Spancast's packages. */
interface Runtime {
  readonly env: { remoteHost: string; cacheDir: string; allowRemoteModels: boolean; useFSCache: boolean };
  readonly AutoFeatureExtractor: Pretrained<(samples: Float32Array) => Promise<{ input_features: Tensor }>>;
  readonly AutoTokenizer: Pretrained<{ decode(tokens: number[]): string }>;
  readonly WhisperForConditionalGeneration: Pretrained<{
    readonly sessions: Record<string, { readonly outputNames: readonly string[] }>;
    generate(options: object): Promise<{ token_timestamps?: Tensor }>;
  }>;
}

const GenerationConfig = z.object({
  decoder_start_token_id: z.int(),
  eos_token_id: z.int(),
  no_timestamps_token_id: z.int(),
  alignment_heads: z.array(z.unknown()).nullish(),
  is_multilingual: z.boolean().optional(),
  lang_to_id: z.record(z.string(), z.int()).optional(),
  task_to_id: z.object({ transcribe: z.int() }).optional(),
});

export async function loadModel({ runtimeDir, modelDir, hub, threads }: ModelPlace): Promise<Recogniser> {
  const runtime = createRequire(join(runtimeDir, 'package.json'))('@huggingface/transformers') as Runtime;
  Object.assign(
    runtime.env,
    hub ? { remoteHost: hub.url, cacheDir: hub.cacheDir } : { allowRemoteModels: false, useFSCache: false },
  );
  const name = hub?.name ?? modelDir;
  const has = (file: string): boolean => existsSync(join(modelDir, 'onnx', file));
  const model = await runtime.WhisperForConditionalGeneration.from_pretrained(name, {
    dtype: has('encoder_model.onnx') && !has('encoder_model_quantized.onnx') ? 'fp32' : 'q8',
    session_options: { intraOpNumThreads: threads, interOpNumThreads: 1, enableCpuMemArena: false },
  });
  const tokenizer = await runtime.AutoTokenizer.from_pretrained(name);
  const featuresOf = await runtime.AutoFeatureExtractor.from_pretrained(name);
  const config = GenerationConfig.parse(JSON.parse(readFileSync(join(modelDir, 'generation_config.json'), 'utf8')));
  const vocabulary = vocabularyOf(config);
  const outputs = Object.values(model.sessions).flatMap(({ outputNames }) => outputNames);
  const canAlign = Boolean(config.alignment_heads) && outputs.some((output) => output.startsWith('cross_attentions'));

  return async (samples, expectedLanguage) => {
    const decoding = new Decoding(vocabulary, expectedLanguage);
    // The library detects no language, and reports no probabilities. So it is left one token to choose from.
    const choose = (_tokens: unknown, logits: Tensor): Tensor => {
      const token = decoding.next(logits.data);
      logits.data.fill(-Infinity)[token] = 0;
      return logits;
    };
    const { token_timestamps: starts } = await model.generate({
      inputs: (await featuresOf(samples)).input_features,
      decoder_input_ids: [config.decoder_start_token_id],
      logits_processor: [choose],
      max_new_tokens: MAX_TOKENS,
      suppress_tokens: null,
      begin_suppress_tokens: null,
      return_timestamps: false,
      return_token_timestamps: canAlign,
      num_frames: Math.floor(samples.length / FRAME_SAMPLES),
    });
    const textOf = (tokens: number[]): string => (tokens.length > 0 ? tokenizer.decode(tokens) : '');
    const phrases = decoding.phrases.map(({ from, to, tokens, firstStep, logProbability }) => ({
      from,
      to,
      text: textOf(tokens),
      meanLogProbability: logProbability / tokens.length,
      alignment:
        starts &&
        tokens.map((_, number) => ({
          offset: textOf(tokens.slice(0, number)).length,
          frame: Math.round((starts.data[firstStep + number] ?? 0) * FRAMES_PER_SECOND),
        })),
    }));
    const { language, languageProbability, noSpeechProbability } = decoding;
    return { language, languageProbability, noSpeechProbability, phrases };
  };
}

function vocabularyOf(config: z.infer<typeof GenerationConfig>): Vocabulary {
  const { is_multilingual: isMultilingual, task_to_id: tasks, lang_to_id: languages = {} } = config;
  // A language's token is written `<|de|>`.
  const byCode = new Map(Object.entries(languages).map(([token, id]) => [token.slice(2, -2), id]));
  return {
    end: config.eos_token_id,
    noSpeech: config.no_timestamps_token_id - 1,
    firstTime: config.no_timestamps_token_id + 1,
    multilingual: isMultilingual && tasks ? { transcribe: tasks.transcribe, languages: byCode } : undefined,
  };
}
