import type { PictureSubtitles } from '@spancast/api';
import { type BurnRequest, nextBurn } from '@spancast/catalogue';
import { Refusal } from '@spancast/contracts';
import { burntVideoArgs, convert, type Media, measureCanvas, planLadder, probe } from '@spancast/ffmpeg';
import { languageTag, trackLabel } from '@spancast/subtitles';
import { withFallbacks } from '../encoding/fallbacks.ts';
import { checkUnchanged, fallsShort, withSourceFile } from '../jobs/source-file.ts';
import { videoDraft } from '../jobs/track-draft.ts';
import { segmentSecondsOf, TrackWriter } from '../jobs/track-writer.ts';
import { progressOf, type TitleWork } from '../jobs/work.ts';
import { hasLostFile } from './lost-source.ts';

export function pictureSubtitlesIn({ pictureSubtitles }: Media): PictureSubtitles[] {
  return pictureSubtitles.map(({ index, forced, ...source }) => {
    const language = languageTag(source.language);
    return {
      stream: index,
      language,
      label: trackLabel(language, source.label ?? (forced ? 'forced' : ''), 'Subtitles'),
    };
  });
}

/** Makes the rendition that the title's first request asks for, as large as its best. */
export async function burn(work: TitleWork): Promise<void> {
  const { title } = work;
  const request = nextBurn(title);
  if (!request) return;
  if (await hasLostFile(work)) throw new Refusal('not-found', 'Its file is gone, and the subtitles with it.');
  await withSourceFile(work, async (path) => {
    const media = await probe(work, path);
    await withFallbacks({ ...work, priority: 'idle' }, (each) => storeBurnt(each, media, request));
  });
  await work.catalogue.burns.end(title.id, request, null);
}

async function storeBurnt(work: TitleWork, media: Media, request: BurnRequest): Promise<void> {
  const { title } = work;
  const { video } = media;
  const source = media.pictureSubtitles.find(({ index }) => index === request.stream);
  const named = title.pictureSubtitles.find(({ stream }) => stream === request.stream);
  if (!video || !source || !named) throw new Refusal('invalid', 'This FFmpeg cannot read those subtitles.');

  const [top] = title.video;
  const [rung] = planLadder({ ...video, canCopy: false }, top ? [Math.min(top.width, top.height)] : work.ladder);
  const canvas = await measureCanvas(work, media, source, rung);
  const keyFrames = { everySeconds: segmentSecondsOf(media) };
  const args = burntVideoArgs(work.ffmpeg, video, media, { rung, keyFrames }, { source, canvas });
  const plain = videoDraft({ ...rung, ...canvas });
  const draft = {
    ...plain,
    // Burning them in again after a removal makes other bytes.
    id: `${plain.id}-b${source.index}-${Math.floor(request.createdWallMs).toString(36)}`,
    burntIn: { language: named.language, label: named.label, order: source.index },
  };
  const onProgress = progressOf(work, media, 'Burning in subtitles');
  const writer = new TrackWriter(work, media, draft, args, { isCopy: false, onProgress });
  try {
    await convert(work, media, [writer]);
    await checkUnchanged(title.source);
    const { durationSeconds } = await writer.packaged();
    if (fallsShort(durationSeconds, top?.durationSeconds ?? 0))
      throw new Refusal('invalid', 'Only a part of its file could be read.');
    work.signal.throwIfAborted();
  } catch (fault) {
    await writer.discard();
    throw fault;
  }
  await writer.list();
}
