import { buffer } from 'node:stream/consumers';
import { newObjectKey, trackIdIn } from '@spancast/catalogue';
import { keyFrameStream, type SegmentIndex } from '@spancast/cmaf';
import type { Poster, VideoTrack } from '@spancast/contracts';
import { fitWithin, makePoster, makeSheet, matrixToAssume } from '@spancast/ffmpeg';
import { streamObject } from '@spancast/store';
import type { TitleWork } from './work.ts';

// Pictures come from the stored rendition. It is upright and on the title's timeline already, and its index says
// where each key frame lies. Only a title with no H.264 has them made from its kept picture.

/** Past the opening titles. */
const POSTER_AT_SHARE = 0.25;
const THUMBNAIL_PIXELS = 240;
const MAX_THUMBNAILS = 600;
const SHEET_SIDE = 10;

export async function storePoster(work: TitleWork, video: VideoTrack, index: SegmentIndex): Promise<void> {
  const { fromBytes = 0, toBytes = 0 } = index.segment(index.numberAt(POSTER_AT_SHARE * video.durationSeconds)) ?? {};
  async function* segment(): AsyncGenerator<Uint8Array> {
    yield index.init;
    yield* streamObject(work.store, video.objectKey, toBytes, fromBytes);
  }
  await listPoster(work, await makePoster(work, segment(), video, await matrixToAssume(work, video, segment())));
}

export async function listPoster(work: TitleWork, jpeg: Buffer): Promise<void> {
  const stored = await storeJpeg(work, 'poster', jpeg);
  await work.catalogue.addTrack(work.title.id, { kind: 'poster', id: trackIdIn(work.title, 'poster'), ...stored });
}

export async function storeThumbnails(work: TitleWork, video: VideoTrack, index: SegmentIndex): Promise<void> {
  const count = Math.min(index.count, MAX_THUMBNAILS);
  const intervalSeconds = video.durationSeconds / count;
  const columns = Math.min(count, SHEET_SIDE);
  const rows = Math.min(Math.ceil(count / columns), SHEET_SIDE);
  const layout = { ...fitWithin(video, THUMBNAIL_PIXELS), columns, rows };
  const segments = Array.from({ length: count }, (_, number) => index.numberAt((number + 0.5) * intervalSeconds));
  const read = (fromBytes: number, toBytes: number): Promise<Buffer> =>
    buffer(streamObject(work.store, video.objectKey, toBytes, fromBytes));
  const matrix = await matrixToAssume(work, video, keyFrameStream(index, [0], read));
  const sheets = [];
  for (let first = 0; first < count; first += columns * rows) {
    work.report('Making thumbnails', first / count);
    const frames = keyFrameStream(index, segments.slice(first, first + columns * rows), read);
    sheets.push(await storeJpeg(work, 'thumbnails', await makeSheet(work, frames, layout, matrix, video.range)));
  }
  await work.catalogue.addTrack(work.title.id, {
    kind: 'thumbnails',
    id: trackIdIn(work.title, 'thumbnails'),
    sheets,
    ...layout,
    count,
    intervalSeconds,
  });
}

async function storeJpeg(work: TitleWork, label: string, jpeg: Buffer): Promise<Omit<Poster, 'kind' | 'id'>> {
  const { key, sizeBytes } = await work.store.put(newObjectKey(work.title.id, label), [jpeg]);
  return { objectKey: key, sizeBytes };
}
