import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { systemClock } from '@spancast/clock';
import { locateFfmpeg, muxMp4 } from '@spancast/ffmpeg';
import { lacks } from '@spancast/test-tools';
import { beforeAll, describe, expect, it } from 'vitest';
import { ffmpeg, frameHashes, makeClip } from '../support/clip.ts';
import { findFlashesAndBeeps, makeFlashAndBeep } from '../support/flash-and-beep.ts';
import { makeHdrFilm } from '../support/hdr-film.ts';
import { scratchFolder } from '../support/scratch.ts';
import { serve, spancast } from '../support/spancast.ts';

/** Two languages of sound and two of subtitles, in a file whose clock starts at 100 s. */
async function makeFilm(name, subtitleCodecs) {
  const folder = scratchFolder();
  const [film, subtitles] = [join(folder, name), join(folder, 'a.srt')];
  writeFileSync(subtitles, '1\n00:00:02,000 --> 00:00:03,000\n<i>Grüße</i>\n');
  await ffmpeg(
    ['-i', await makeFlashAndBeep(), '-i', subtitles],
    ['0:v', '0:a', '0:a', '1', '1'].flatMap((stream) => ['-map', stream]),
    ['-c:v', 'copy', '-c:a:0', 'copy', '-c:a:1', 'ac3', '-c:s:0', subtitleCodecs[0], '-c:s:1', subtitleCodecs[1]],
    [
      '-metadata:s:1',
      'language=eng',
      '-metadata:s:2',
      'language=ger',
      '-disposition:1',
      '0',
      '-disposition:2',
      'default',
    ],
    ['-metadata:s:3', 'language=fre', '-metadata:s:4', 'language=jpn'],
    name.endsWith('.mkv') ? ['-output_ts_offset', '100'] : [],
    film,
  );
  return film;
}

describe.skipIf(lacks('ffmpeg'))('a title with many tracks', () => {
  let server, film, title;
  beforeAll(async () => {
    [server, film] = await Promise.all([serve(), makeFilm('film.mkv', ['srt', 'ass'])]);
    title = await server.add(film);
  });
  const exportTo = (cwd, ...args) => spancast(['export', '--server', server.url, ...args], { cwd });

  it('has every language, and subtitles on the timeline of the pictures', async () => {
    for (const { audio, subtitles } of [
      title,
      await server.add(await makeFilm('other.mp4', ['mov_text', 'mov_text'])),
    ]) {
      expect(audio.map(({ language, label }) => `${language} ${label}`)).toEqual(['de German', 'en English']);
      expect(subtitles.map(({ language }) => language)).toEqual(['fr', 'ja']);
      for (const { url } of subtitles) {
        expect(await (await fetch(url)).text()).toMatch(/\n00:00:0(2\.00|1\.99)\d --> [\d:.]+\n<i>Grüße<\/i>\n/);
      }
    }
  });

  it('is exported as an MP4 with the same frames and all its tracks, in sync', async () => {
    const folder = scratchFolder();
    const file = join(folder, 'film.mp4');
    expect(await exportTo(folder, 'film')).toMatchObject({ code: 0, stdout: `${file}\n` });
    const entries = ['-show_entries', 'stream=codec_name:stream_tags=language', '-of', 'csv=p=0'];
    const streams = execFileSync('ffprobe', ['-v', 'error', ...entries, file], { encoding: 'utf8' });
    expect(streams.trim().split('\n')).toEqual(['h264,und', 'aac,deu', 'aac,eng', 'mov_text,fra', 'mov_text,jpn']);
    expect(await frameHashes(file)).toEqual(await frameHashes(film));
    const at = [2, 5].map((time) => expect.closeTo(time, 1.5));
    expect(await findFlashesAndBeeps(file)).toEqual({ flashes: at, beeps: at });
    expect(await ffmpeg('-i', file, '-map', '0:s:1', '-f', 'srt', '-')).toContain('Grüße');
    expect(readdirSync(folder)).toEqual(['film.mp4']);
  });

  it('is exported with the tracks that were kept when the best are asked for', async () => {
    const [folder, source] = [scratchFolder(), await makeHdrFilm({ name: 'hdr.mkv', seconds: 2 })];
    const { id, keptTracks } = await server.add(source);
    expect(keptTracks).toMatchObject([
      { kind: 'video', id: 'v144-hevc', range: 'PQ', bitDepth: 10, height: 144 },
      { kind: 'audio', id: 'a1-ec3', codec: 'ec-3', channels: 6, standInId: 'a1' },
    ]);
    await Promise.all([exportTo(folder, id, 'best.mp4', '--best'), exportTo(folder, id, 'plain.mp4')]);
    const tags = ['-v', 'error', '-show_entries', 'stream=codec_tag_string', '-of', 'default=nw=1:nk=1'];
    const tagsOf = (name) => execFileSync('ffprobe', [...tags, join(folder, name)], { encoding: 'utf8' });
    expect(['best.mp4', 'plain.mp4'].map(tagsOf)).toEqual(['hvc1\nec-3\n', 'avc1\nmp4a\n']);
    expect(await frameHashes(join(folder, 'best.mp4'))).toEqual(await frameHashes(source));
  });

  it('is exported over another file only when that is asked for', async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'mine.mp4'), 'precious');
    expect(await exportTo(folder, title.id, 'mine.mp4')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('--overwrite'),
    });
    expect(readFileSync(join(folder, 'mine.mp4'), 'utf8')).toBe('precious');
    expect((await exportTo(folder, title.id, 'mine.mp4', '--overwrite')).code).toBe(0);
    expect(readFileSync(join(folder, 'mine.mp4'), 'latin1').slice(4, 8)).toBe('ftyp');
  });

  it('is exported into the chosen folder whatever its name', async () => {
    const folder = scratchFolder();
    await server.api('PATCH', `/titles/${title.id}`, { name: '../up: 100%' });
    expect((await exportTo(undefined, title.id, folder)).code).toBe(0);
    expect(readdirSync(folder)).toEqual(['_up_ 100%.mp4']);
  });
});

it.skipIf(lacks('ffmpeg'))('exports subtitles at their times, however long the pause between two', async () => {
  const folder = scratchFolder();
  const [vtt, file] = [join(folder, 'forced.vtt'), join(folder, 'film.mp4')];
  const timings = ['00:50:00.000 --> 00:50:02.000', '02:10:00.000 --> 02:10:02.000'];
  writeFileSync(vtt, `WEBVTT\n\n${timings.map((timing) => `${timing}\nText\n\n`).join('')}`);
  const tracks = [
    { kind: 'video', path: await makeClip({ seconds: 1, size: '96x54' }) },
    { kind: 'subtitle', path: vtt },
  ];
  const { signal } = new AbortController();
  await muxMp4({ ffmpeg: await locateFfmpeg(), clock: systemClock, signal, priority: 'soon' }, 'film', tracks, file);
  const exported = await ffmpeg('-i', file, '-f', 'srt', '-');
  expect(exported.replaceAll(',', '.').match(/.* --> .*/g)).toEqual(timings);
});
