import { trackIdIn } from '@spancast/catalogue';
import type { SegmentIndex } from '@spancast/cmaf';
import type { VideoTrack } from '@spancast/contracts';
import { convert, encodedVideoArgs, planLadder, probe } from '@spancast/ffmpeg';
import { withSourceFile } from './source-file.ts';
import { videoDraft } from './track-draft.ts';
import { TrackWriter } from './track-writer.ts';
import { progressOf, type TitleWork } from './work.ts';

/** Encodes every missing rung in one pass, so the source is decoded once, with a key frame at each of the top's cuts. */
export async function storeLowerRungs(work: TitleWork, top: VideoTrack, alignTo: SegmentIndex): Promise<void> {
  if (work.ladder === 'source') return;
  await withSourceFile(work, async (path) => {
    const media = await probe(work, path);
    const { video } = media;
    if (!video) return;
    const keyFrames = { atSeconds: Array.from(alignTo.segments(), (segment) => segment.fromSeconds) };
    // The last picture is held only if the first rendition holds it.
    const spareSeconds = Math.max(0, (media.durationSeconds ?? 0) - top.durationSeconds);
    const timing = { ...media, videoShortfallSeconds: media.videoShortfallSeconds - spareSeconds };
    const isListed = (id: string): boolean => work.title.video.some((track) => track.id === trackIdIn(work.title, id));
    const writers = planLadder(video, work.ladder)
      .filter((rung) => rung.height < top.height && !isListed(videoDraft(rung).id))
      .map((rung, number) => {
        const args = encodedVideoArgs(work.ffmpeg, video, timing, { rung, keyFrames });
        const onProgress = number === 0 ? progressOf(work, media, 'Adding renditions') : undefined;
        return new TrackWriter(work, media, videoDraft(rung), args, { isCopy: false, alignTo, onProgress });
      });
    if (writers.length === 0) return;
    await convert({ ...work, priority: 'idle' }, media, writers).catch(async (fault: unknown) => {
      await Promise.all(writers.map((writer) => writer.discard()));
      throw fault;
    });
    for (const writer of writers) await writer.list();
  });
}
