import { trackIdIn } from '@spancast/catalogue';
import type { SegmentIndex } from '@spancast/cmaf';
import type { VideoTrack } from '@spancast/contracts';
import { convert, encodedVideoArgs, isWorthKeeping, type Media, planLadder, probe } from '@spancast/ffmpeg';
import { withFallbacks } from '../encoding/fallbacks.ts';
import { SplitEncoding } from '../encoding/split-encoding.ts';
import { withSourceFile } from './source-file.ts';
import { videoDraft } from './track-draft.ts';
import { TrackWriter } from './track-writer.ts';
import { progressOf, type TitleWork } from './work.ts';

const STEP = 'Adding renditions';

/** Encodes every missing rung in one pass, so the source is decoded once, with a key frame at each of the top's cuts. */
export async function storeLowerRungs(work: TitleWork, top: VideoTrack, alignTo: SegmentIndex): Promise<void> {
  if (work.ladder === 'source') return;
  await withSourceFile(work, async (path) => {
    const media = await probe(work, path);
    // The last picture is held only if the first rendition holds it.
    const spareSeconds = Math.max(0, (media.durationSeconds ?? 0) - top.durationSeconds);
    const held = { ...media, videoShortfallSeconds: media.videoShortfallSeconds - spareSeconds };
    await withFallbacks({ ...work, priority: 'idle' }, (each) => encodeRungs(each, held, top, alignTo));
  });
}

async function encodeRungs(work: TitleWork, media: Media, top: VideoTrack, alignTo: SegmentIndex): Promise<void> {
  const { title, ffmpeg } = work;
  const { video } = media;
  if (!video) return;
  const keyFrames = { atSeconds: Array.from(alignTo.segments(), (segment) => segment.fromSeconds) };
  const isListed = (id: string): boolean => title.video.some((track) => track.id === trackIdIn(title, id));
  const encodings = planLadder(video, work.ladder)
    .filter((rung) => rung.height < top.height && !isListed(videoDraft(rung).id))
    .map((rung) => ({ rung, keyFrames }));
  if (encodings.length === 0) return;
  const split = await SplitEncoding.plan(
    work,
    media,
    encodings,
    top.durationSeconds - Math.max(0, media.videoShortfallSeconds),
  );
  const rungs = encodings.map((encoding, number) => {
    const args = encodedVideoArgs(ffmpeg, video, media, encoding);
    const onProgress = number === 0 && !split ? progressOf(work, media, STEP) : undefined;
    const options = { isCopy: false, alignTo, onProgress };
    return { ...encoding.rung, writer: new TrackWriter(work, media, videoDraft(encoding.rung), args, options) };
  });
  const writers = rungs.map(({ writer }) => writer);
  await (split?.convert(STEP, { video: writers }) ?? convert(work, media, writers)).catch(async (fault: unknown) => {
    await Promise.all(writers.map((writer) => writer.discard()));
    throw fault;
  });

  const kept: Pick<VideoTrack, 'height' | 'sizeBytes'>[] = [top, ...title.video];
  for (const { height, writer } of rungs) {
    const sizeBytes = (await writer.packaged()).index.offsetsBytes.at(-1) ?? 0;
    if (
      kept.every((above) => above.height < height || isWorthKeeping(sizeBytes, above.sizeBytes, work.leastRungSaving))
    ) {
      kept.push({ height, sizeBytes });
      await writer.list();
    } else {
      work.telemetry.log.info({ titleId: title.id, height }, 'A rung is left out, since it would save too little');
      await writer.discard();
    }
  }
  await split?.clear();
}
