import { lacks } from '@spancast/test-tools';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { FFMPEG_BUILDS, ffmpegOf } from '../support/ffmpeg-builds.ts';
import { hdrHevc } from '../support/hdr-film.ts';
import { ingestRig } from '../support/ingest-rig.ts';
import { errorsOf, findBox, makeSubtitledFilm } from '../support/picture-subtitles.ts';
import { until } from '../support/until.ts';

const PAL = [720, 576];
const MPEG2 = ['-c:v', 'mpeg2video', '-bf', '2'];
const FILMS = {
  'Blu-ray subtitles in the bar that a film was cropped of': [{ size: '256x106' }, [256, 144]],
  'Blu-ray subtitles on a film that was cropped at its sides': [{ size: '192x144' }, [256, 144]],
  'Blu-ray subtitles on HDR': [{ size: '256x144', video: hdrHevc() }, [256, 144]],
  'DVD subtitles on an anamorphic picture that is scaled': [
    { codec: 'dvdsub', canvas: PAL, size: '720x576', video: [...MPEG2, '-aspect', '16:9'] },
    [256, 144],
  ],
  'DVD subtitles on a 4:3 picture': [{ codec: 'dvdsub', canvas: PAL, size: '192x144' }, [192, 144]],
  'DVB subtitles in a broadcast of another size, whose clock starts late': [
    { name: 'film.ts', codec: 'dvbsub', canvas: PAL, size: '256x144', video: [...MPEG2, '-output_ts_offset', '3600'] },
    [256, 144],
  ],
};

describe.skipIf(lacks('ffmpeg')).each(FFMPEG_BUILDS)('with the %s FFmpeg, burning in', (build) => {
  let rig;
  beforeAll(async () => void (rig = await ingestRig({ ffmpeg: await ffmpegOf(build), ladder: [144], keep: 'none' })));
  afterAll(() => rig.stop());

  it.each(Object.keys(FILMS))('shows %s at their time and place', async (name) => {
    const [recipe, [width, height]] = FILMS[name];
    const { id, pictureSubtitles, warnings, video } = await rig.add(await makeSubtitledFilm(recipe));
    expect(pictureSubtitles).toEqual([{ stream: 2, language: 'de', label: 'German' }]);
    expect(warnings).toContainEqual(expect.stringMatching(/^Subtitle stream 2 .*spancast burn/));

    await rig.catalogue.burns.request(id, 2);
    await until('the rendition', () => rig.catalogue.get(id).burns.every(({ error }) => error));
    const title = rig.catalogue.get(id);
    expect(title).toMatchObject({ burns: [], video, burntVideo: [{ width, height, burntIn: { order: 2 } }] });
    const box = await findBox(rig.save(title.burntVideo[0]), { width, height });
    // In a broadcast, a subtitle may be as late as the B-frames are deep.
    expect(errorsOf(box, recipe.codec === 'dvbsub' ? 3 : 1)).toEqual([]);
    expect(box.frames).toBeOneOf([75, 76]);
  });
});
