import { trackIdIn } from '@spancast/catalogue';
import { addSubtitleTrack } from '@spancast/catalogue/subtitles';
import { collect, type Media, type Output, subtitleArgs, type SubtitleSource } from '@spancast/ffmpeg';
import { convertSubtitles, languageTag, MAX_SUBTITLE_BYTES, rolesInLabel, trackLabel } from '@spancast/subtitles';
import { optional, type TitleWork } from './work.ts';

/** For all of a file's streams, which are in memory together. */
const MAX_GATHERED_BYTES = 16 * MAX_SUBTITLE_BYTES;

/** A subtitle stream, gathered while FFmpeg passes over the file. Its faults cost the title only this track. */
export class SubtitleWriter implements Output {
  readonly args: readonly string[];
  private text = Promise.resolve<Buffer>(Buffer.alloc(0));

  constructor(
    private readonly work: TitleWork,
    private readonly media: Media,
    private readonly source: SubtitleSource,
  ) {
    this.args = subtitleArgs(source);
  }

  consume(chunks: AsyncIterable<Buffer>): Promise<unknown> {
    this.text = collect(chunks, Math.min(MAX_SUBTITLE_BYTES, MAX_GATHERED_BYTES / this.media.subtitles.length));
    return Promise.allSettled([this.text]);
  }

  list(): Promise<void> {
    const { work, media, source } = this;
    const { index, forced, sdh } = source;
    return optional(work, `Subtitle stream ${index} is left out`, async () => {
      const text = await this.text;
      if (text.length === 0) return;
      const language = languageTag(source.language);
      const label = trackLabel(language, source.label ?? rolesInLabel(source), 'Subtitles');
      const vtt = await convertSubtitles(text, { language, originSeconds: media.originSeconds });
      const title = await work.catalogue.demand(work.title.id);
      await addSubtitleTrack(
        work,
        title,
        { id: trackIdIn(work.title, `s${index}`), language, label, order: index, forced, sdh },
        vtt,
      );
    });
  }
}
