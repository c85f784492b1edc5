import { fitDetails } from '@spancast/api';
import { containerOrigin } from '@spancast/catalogue';
import { makeCover, type Media } from '@spancast/ffmpeg';
import { metadataInTags } from '@spancast/metadata';
import { pictureSubtitlesIn } from '../rework/burn.ts';
import { listPoster } from './pictures.ts';
import { optional, type TitleWork } from './work.ts';

/** Keeps what the file says about itself, and its cover as the poster. */
export async function storeContainerDetails(work: TitleWork, media: Media): Promise<void> {
  const { notes, coverIndex, path } = media;
  const { details, warnings } = fitDetails(metadataInTags(notes.tags, notes.chapters), 'the file');
  const pictureSubtitles = pictureSubtitlesIn(media);
  if (Object.keys(details).length + warnings.length + pictureSubtitles.length > 0) {
    await work.catalogue.setFound(work.title.id, containerOrigin(work.title), {
      ...details,
      warnings,
      pictureSubtitles,
    });
  }
  if (coverIndex === undefined) return;
  await optional(work, media.video ? 'Its cover is left out' : 'There is no poster', async () =>
    listPoster(work, await makeCover(work, path, coverIndex)),
  );
}
