import { newObjectKey, newSampleTableKey, trackIdIn } from '@spancast/catalogue';
import {
  encodeIndex,
  keyFrameFragmentBytes,
  MAX_SHORT_SEGMENTS,
  type PackagedTrack,
  Packager,
  type PackagerOptions,
} from '@spancast/cmaf';
import { SampleTableBuilder } from '@spancast/cmaf/plain';
import type { MediaTrack } from '@spancast/contracts';
import {
  MAX_DURATION_SECONDS,
  type Media,
  type Output,
  OUTPUT_ORIGIN_SECONDS,
  referenceSecondsOf,
  type Spool,
} from '@spancast/ffmpeg';
import { keyFrameRatesOf } from '@spancast/manifests';
import type { TrackDraft } from './track-draft.ts';
import type { TitleWork } from './work.ts';

const SEGMENT_SECONDS = 4;
/** A gateway makes a shorter track's sample table in a moment, if its plain MP4 is ever wanted. */
const MIN_TABLE_SEGMENTS = 64;

interface TrackOptions extends Pick<
  PackagerOptions,
  'alignTo' | 'dropsLast' | 'isLastWhole' | 'keepsSetsInBand' | 'lastsUntilSeconds' | 'onProgress' | 'onSegment'
> {
  readonly isCopy: boolean;
  /** The caller closes it. */
  readonly spool?: Spool | undefined;
}

/** Past nine hours segments grow, and evenly when the length is known. */
export function segmentSecondsOf({ durationSeconds = 0 }: Media): number {
  return Math.max(SEGMENT_SECONDS, Math.ceil(durationSeconds / MAX_SHORT_SEGMENTS));
}

/** One of FFmpeg's outputs, packaged on its way into the store. Nothing refers to it until it is listed. */
export class TrackWriter implements Output {
  readonly spool: Spool | undefined;
  readonly isCopy: boolean;
  private readonly packager: Packager;
  private readonly table = new SampleTableBuilder();
  private readonly objectKey: string;
  private readonly keyFramesBytes: number[] = [];
  private storing: Promise<unknown> | undefined;

  constructor(
    private readonly work: TitleWork,
    media: Media,
    private readonly draft: TrackDraft,
    readonly args: readonly string[],
    { isCopy, spool, ...options }: TrackOptions,
  ) {
    this.isCopy = isCopy;
    this.spool = spool;
    this.objectKey = newObjectKey(work.title.id, draft.id);
    this.packager = new Packager({
      originSeconds: OUTPUT_ORIGIN_SECONDS,
      segmentSeconds: segmentSecondsOf(media),
      maxSeconds: MAX_DURATION_SECONDS,
      // Chromium stops for good at half a frame, of sound or of picture.
      dropsLast: isCopy && media.mayEndMidFrame,
      ...options,
      onSegment: (samples, format) => {
        if (format.kind === 'video') this.keyFramesBytes.push(keyFrameFragmentBytes(samples[0]?.data.length ?? 0));
        const sized = samples.map(({ dts, pts, duration, isKey, data }) => ({
          dts,
          pts,
          duration,
          isKey,
          sizeBytes: data.length,
        }));
        this.table.add(sized, format.timescale);
        options.onSegment?.(samples, format);
      },
    });
  }

  consume(chunks: AsyncIterable<Buffer>): Promise<unknown> {
    return (this.storing = this.work.store.put(this.objectKey, this.packager.stream(chunks)));
  }

  /** Once FFmpeg has been started with this output. */
  async packaged(): Promise<PackagedTrack> {
    await this.storing;
    return this.packager.track;
  }

  async list(): Promise<void> {
    const { format, index, durationSeconds, isOpenGop } = await this.packaged();
    const { objectKey } = this;
    const draft = { ...this.draft, id: trackIdIn(this.work.title, this.draft.id) };
    const sizeBytes = index.offsetsBytes.at(-1) ?? 0;
    const measured = { objectKey, indexKey: `${objectKey}.index`, sizeBytes, codec: format.codec, durationSeconds };
    const track: MediaTrack =
      draft.kind === 'video'
        ? {
            ...draft,
            ...measured,
            keyFrameRates: keyFrameRatesOf(index, this.keyFramesBytes),
            ...(isOpenGop && { openGop: true }),
          }
        : {
            ...draft,
            ...measured,
            channels: format.kind === 'audio' ? format.channels : 0,
            jocComplexity: format.kind === 'audio' ? format.jocComplexity : undefined,
            sampleRate: format.timescale,
          };
    await this.work.store.put(track.indexKey, [encodeIndex(index)]);
    if (index.count >= MIN_TABLE_SEGMENTS) {
      await this.work.store.put(newSampleTableKey(track), this.table.finish(index.offsetsBytes));
    }
    await this.work.catalogue.addTrack(this.work.title.id, track);
    this.work.trackSeconds.push(referenceSecondsOf(track, this.isCopy));
    this.work.metrics.trackStored(this.isCopy ? 'copied' : 'encoded', sizeBytes);
  }

  /** For a track that will not be listed. What cannot be deleted now is collected later as a leftover. */
  async discard(): Promise<void> {
    await this.work.store.delete(this.objectKey).catch(() => undefined);
  }
}
