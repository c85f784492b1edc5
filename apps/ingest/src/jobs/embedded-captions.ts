import { trackIdIn } from '@spancast/catalogue';
import { addSubtitleTrack } from '@spancast/catalogue/subtitles';
import type { Sample, TrackFormat } from '@spancast/cmaf';
import { ClosedCaptions } from '@spancast/subtitles';
import { optional, type TitleWork } from './work.ts';

/** After the file's subtitle streams, and before added files. */
const FIRST_ORDER = 900;

/**
 * Closed captions, read from the first rendition on its way to the store. They are there whether it is copied or
 * encoded: FFmpeg hands those of MPEG-2, H.264 and HEVC on to x264.
 */
export class CaptionWriter {
  private readonly captions = new ClosedCaptions();

  constructor(private readonly work: TitleWork) {}

  readonly onSegment = (samples: readonly Sample[], format: TrackFormat): void => {
    if (format.coding !== 'h264' && format.coding !== 'hevc') return;
    const pictures = samples.map(({ pts, data }) => ({ seconds: pts / format.timescale, data }));
    this.captions.addSegment(pictures, format.nalLengthBytes, format.coding);
  };

  list(durationSeconds: number): Promise<void> {
    const { work, captions } = this;
    return optional(work, 'The closed captions are left out', async () => {
      const channels = captions.end(durationSeconds);
      if (channels.length === 0 && captions.hasCea708) {
        work.warnings.add('The closed captions are left out: they are CEA-708, with no CEA-608 beside them.');
      }
      for (const { channel, vtt } of channels) {
        const label = channels.length > 1 ? `Captions (CC${channel})` : 'Captions';
        const names = {
          id: trackIdIn(work.title, `cc${channel}`),
          language: null,
          label,
          order: FIRST_ORDER + channel,
        };
        const title = await work.catalogue.demand(work.title.id);
        await addSubtitleTrack(work, title, { ...names, forced: false, sdh: true, inBand: true }, vtt);
      }
    });
  }
}
