import { trackIdIn } from '@spancast/catalogue';
import { NeedsEncoding, ParameterSetsChange } from '@spancast/cmaf';
import {
  type AudioSource,
  convert,
  decodesCleanly,
  keptArgs,
  type Media,
  type Output,
  pictureNotKept,
  planKeeping,
  SetupChanged,
  soundNotKept,
  Spool,
  type VideoSource,
  watchAudio,
} from '@spancast/ffmpeg';
import { CaptionWriter } from './embedded-captions.ts';
import { explain, isOfMachine } from './faults.ts';
import { KeptWriter } from './kept-writer.ts';
import { checkUnchanged } from './source-file.ts';
import { keptDraft } from './track-draft.ts';
import { TrackWriter } from './track-writer.ts';
import { progressOf, type TitleWork } from './work.ts';

type Source = VideoSource | AudioSource;

/** The kept streams' part in one pass over the file. */
export interface KeptOutputs {
  readonly outputs: readonly Output[];
  /** How long the kept picture lasts, once FFmpeg has been started. */
  pictureSeconds(): Promise<number>;
  /** Where the longest stream ended. Undefined unless every stream that was waiting came to its end. */
  inputSeconds(): Promise<number | undefined>;
  /** After a pass that succeeded. */
  list(): Promise<void>;
  /** After one that did not. */
  discard(): Promise<void>;
}

/**
 * Copies the streams that are better than what every player decodes. They ride in a pass that is made anyway if that
 * is cheap to repeat, and otherwise have one of their own. A stream that proves unfit costs only a warning.
 */
export class KeptTracks {
  /** Neither stored nor given up. */
  private readonly waiting = new Set<Source>();
  /** Stored, or still hoped for. */
  private readonly kept: Set<Source>;
  private keepsSetsInBand = false;
  private storedPictureSeconds: number | undefined;

  constructor(
    private readonly work: TitleWork,
    private readonly media: Media,
  ) {
    const { video, audio, warnings } = planKeeping(media, work);
    for (const warning of warnings) work.warnings.add(warning);
    this.kept = new Set(video ? [video, ...audio] : audio);
    for (const source of this.kept) {
      const id = trackIdIn(work.title, keptDraft(source).id);
      if (!work.title.tracks.some((track) => track.id === id)) this.waiting.add(source);
    }
    this.storedPictureSeconds = work.title.keptVideo[0]?.durationSeconds;
  }

  get isWaiting(): boolean {
    return this.waiting.size > 0;
  }

  /** The file, with only the streams that need H.264 or AAC, as far as is known now. */
  toConvert(): Media {
    const { media, kept } = this;
    if (this.work.keep !== 'only') return media;
    const video = media.video && kept.has(media.video) ? undefined : media.video;
    return { ...media, video, audio: media.audio.filter((sound) => !kept.has(sound)) };
  }

  /** Stores what has ridden in no other pass. Sound is filled until `videoSeconds`, if there is H.264. */
  async storeTheRest(videoSeconds: number | undefined): Promise<void> {
    const { work, media, waiting } = this;
    // FFmpeg does not say which output it failed on, so after a failure each stream goes alone.
    for (let atOnce = Infinity; this.isWaiting;) {
      const sources = [...waiting].slice(0, atOnce);
      const pass = await this.open(() => Promise.resolve(videoSeconds), sources, true);
      try {
        await convert(work, media, pass.outputs);
        await checkUnchanged(work.title.source);
      } catch (fault) {
        await pass.discard();
        if (work.signal.aborted || isOfMachine(fault)) throw fault;
        await checkUnchanged(work.title.source);
        // Only the picture, which is first, ends a pass for a reason of its own.
        if (sources[0] && (sources.length === 1 || fault instanceof NeedsEncoding)) this.onUnfit(sources[0], fault);
        else atOnce = 1;
        continue;
      }
      await pass.list();
    }
  }

  async open(
    videoSeconds: () => Promise<number | undefined>,
    sources: readonly Source[] = [...this.waiting],
    isOwnPass = false,
  ): Promise<KeptOutputs> {
    const { work, media } = this;
    const writers = new Map<Source, KeptWriter>();
    const captions = work.keep === 'only' ? new CaptionWriter(work) : undefined;
    const pictureSeconds = async (): Promise<number> => {
      if (!media.video) return 0;
      const copied = await writers.get(media.video)?.packaged();
      const declaredSeconds = (media.durationSeconds ?? 0) - media.videoShortfallSeconds;
      return copied?.durationSeconds ?? this.storedPictureSeconds ?? declaredSeconds;
    };
    const lastsUntilSeconds = async (): Promise<number> => (await videoSeconds()) ?? pictureSeconds();
    const watches: Output[] = [];
    for (const source of sources) {
      const reports = source === sources[0] && (isOwnPass || isPicture(source));
      const onProgress = reports ? progressOf(work, media, 'Copying') : undefined;
      const options = isPicture(source)
        ? {
            spool: await Spool.open(work.scratchDir, work.title.source.sizeBytes),
            keepsSetsInBand: this.keepsSetsInBand,
            isLastWhole: (mp4: readonly Buffer[]) => decodesCleanly(work, mp4),
            onSegment: captions?.onSegment,
          }
        : // A frame of AC-3 or E-AC-3 says itself whether it is whole.
          { lastsUntilSeconds, dropsLast: source.codec === 'aac' && media.mayEndMidFrame };
      const args = keptArgs(media, source);
      const writer = new TrackWriter(work, media, keptDraft(source), args, { isCopy: true, onProgress, ...options });
      writers.set(source, new KeptWriter(writer, isOwnPass && isPicture(source)));
      if (!isPicture(source)) watches.push(...watchAudio(media, source, true));
    }
    const all = [...writers.values()];
    const close = (): void => all.forEach(({ spool }) => spool?.close());
    return {
      outputs: [...all, ...watches],
      pictureSeconds,
      inputSeconds: async () => {
        const ends = await Promise.all(all.map(async (writer) => (await writer.packaged())?.inputSeconds ?? NaN));
        return ends.length < this.waiting.size || ends.some(Number.isNaN) ? undefined : Math.max(0, ...ends);
      },
      list: async () => {
        close();
        for (const [source, { writer, fault }] of writers) {
          if (fault) {
            this.onUnfit(source, fault);
            continue;
          }
          if (isPicture(source)) {
            this.storedPictureSeconds = await pictureSeconds();
            await captions?.list(this.storedPictureSeconds);
          }
          await writer.list();
          this.waiting.delete(source);
        }
      },
      async discard() {
        close();
        await Promise.all(all.map(({ writer }) => writer.discard()));
      },
    };
  }

  private onUnfit(source: Source, fault: unknown): void {
    if (fault instanceof ParameterSetsChange && !this.keepsSetsInBand) {
      this.keepsSetsInBand = true;
      return;
    }
    const why = reasonFor(fault);
    this.work.warnings.add(isPicture(source) ? pictureNotKept(source, why) : soundNotKept(source, why));
    this.waiting.delete(source);
    this.kept.delete(source);
  }
}

function isPicture(source: Source): source is VideoSource {
  return 'width' in source;
}

function reasonFor(fault: unknown): string {
  if (fault instanceof NeedsEncoding) return fault.why;
  if (fault instanceof SetupChanged) return 'its format changes';
  return explain(fault)
    .replace(/^[A-Z](?![A-Z])/, (capital) => capital.toLowerCase())
    .replace(/\.$/, '');
}
