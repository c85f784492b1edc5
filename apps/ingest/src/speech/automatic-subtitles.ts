import { buffer } from 'node:stream/consumers';
import { type Title, trackIdIn } from '@spancast/catalogue';
import { addSubtitleTrack } from '@spancast/catalogue/subtitles';
import { decodeIndex } from '@spancast/cmaf';
import type { AudioTrack } from '@spancast/contracts';
import { MP4_FROM_STDIN, type RunContext, runFfmpeg, runLimitMs } from '@spancast/ffmpeg';
import { readObject, streamObject } from '@spancast/store';
import { languageTag, plainWebVtt, trackLabel } from '@spancast/subtitles';
import { SOUND_ARGS, type SpokenCue, type Whisper } from '@spancast/whisper';
import type { IngestParts } from '../parts.ts';

/** After the tracks that came inside the video, and before added files. */
const ORDER = 990;
/** About two minutes, which are 8 MiB of samples. */
const SLICE_SEGMENTS = 32;
/** A cue stays this long after its last word, unless the next one comes. */
const LINGER_SECONDS = 0.5;

export interface SpeechWork extends RunContext, Pick<IngestParts, 'catalogue' | 'store'> {
  readonly whisper: Whisper;
  readonly title: Title;
  report(share: number): void;
}

/** Gives the title a track of what is said in its default sound, if anything is. */
export async function storeAutomaticSubtitles(work: SpeechWork): Promise<void> {
  const id = trackIdIn(work.title, 'auto');
  const sound = work.title.audio[0] ?? work.title.keptAudio[0];
  if (!sound || work.title.subtitles.some(({ automatic }) => automatic)) return;
  const transcript = await work.whisper.transcribe(samplesOf(work, sound), {
    signal: work.signal,
    statedLanguage: sound.language ?? undefined,
    onProgress: (seconds) => work.report(Math.min(1, seconds / sound.durationSeconds)),
  });
  if (transcript.cues.length === 0) return;
  const language = languageTag(transcript.language);
  const label = language ? trackLabel(language, 'automatic', '') : 'Subtitles (automatic)';
  const description = { id, language, label, order: ORDER, forced: false, automatic: true };
  work.signal.throwIfAborted();
  await addSubtitleTrack(work, work.title, description, plainWebVtt(transcript.cues.map(lingering)));
}

/**
 * From the stored track, which is on the title's timeline, and is there when the source no longer is. It is decoded a
 * slice at a time, since an FFmpeg that waited for Whisper on a busy machine would seem to be stuck.
 */
async function* samplesOf(work: SpeechWork, { objectKey, indexKey }: AudioTrack): AsyncGenerator<Buffer> {
  const index = decodeIndex(await readObject(work.store, indexKey));
  for (let first = 0; first < index.count; first += SLICE_SEGMENTS) {
    const [fromBytes = 0, toBytes = 0] = [first, Math.min(first + SLICE_SEGMENTS, index.count)].map(
      (number) => index.offsetsBytes[number],
    );
    async function* stdin(): AsyncGenerator<Uint8Array> {
      yield index.init;
      yield* streamObject(work.store, objectKey, toBytes, fromBytes);
    }
    let samples: Buffer = Buffer.alloc(0);
    const consume = async (chunks: AsyncIterable<Buffer>): Promise<Buffer> => (samples = await buffer(chunks));
    const outputs = [{ args: SOUND_ARGS, consume }];
    await runFfmpeg(work, { args: MP4_FROM_STDIN, stdin: stdin(), outputs, limitMs: runLimitMs() });
    yield samples;
  }
}

function lingering(cue: SpokenCue, number: number, cues: readonly SpokenCue[]): SpokenCue {
  const untilNext = Math.min(cue.toSeconds + LINGER_SECONDS, cues[number + 1]?.fromSeconds ?? Infinity);
  return { ...cue, toSeconds: untilNext > cue.fromSeconds ? untilNext : cue.fromSeconds + LINGER_SECONDS };
}
