import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { MiB } from '@spancast/units';
import { lacks } from '@spancast/test-tools';
import { beforeAll, describe, expect, it } from 'vitest';
import { ffmpeg, makeClip } from '../support/clip.ts';
import { scratchFolder } from '../support/scratch.ts';
import { ADMIN_TOKEN, serve } from '../support/spancast.ts';
import { until } from '../support/until.ts';

const cue = (text, hour = 0) => `1\n0${hour}:00:01,000 --> 0${hour}:00:02,000\n${text}\n`;
const filling = (piece) => piece.repeat((15 * MiB) / piece.length);
const textOf = async ({ url }) => (await fetch(url)).text();
const LATE = expect.stringMatching(/"English" will not be seen, since every cue lies after the end/);

describe.skipIf(lacks('ffmpeg'))('subtitles, on a server with a heap of 256 MiB', () => {
  let server, clip, watched;
  beforeAll(async () => {
    clip = await makeClip({ seconds: 4, size: '96x54', audio: false });
    writeFileSync(join(dirname(clip), 'clip.de.srt'), cue(filling('&')));
    writeFileSync(join(dirname(clip), 'clip.en.srt'), cue('Late', 1));
    server = await serve([dirname(clip)], { env: { NODE_OPTIONS: '--max-old-space-size=256' } });
    watched = await until('a sidecar', async () =>
      (await server.titles()).find((title) => title.complete && title.subtitles[0]),
    );
  });
  async function upload(id, body) {
    const headers = { authorization: `Bearer ${ADMIN_TOKEN}` };
    const response = await fetch(`${server.url}/api/v1/titles/${id}/subtitles?name=a.en.srt`, {
      method: 'POST',
      headers,
      body,
    });
    return { status: response.status, ...(await response.json()) };
  }
  async function muxed(name, text, codec) {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'a.srt'), text);
    await ffmpeg(
      '-i',
      clip,
      '-i',
      join(folder, 'a.srt'),
      '-c:v',
      'copy',
      '-c:s',
      codec,
      ['-time_base:s', '1:1000'],
      '-metadata:s:1',
      'language=eng',
      join(folder, name),
    );
    return join(folder, name);
  }

  it('are refused as a sidecar when past a limit, and the others are taken', async () => {
    await until('the complaint', () => (server.stdout + server.stderr).includes('Line 3 has over 1000000 characters'));
    expect(watched.subtitles.map(({ language }) => language)).toEqual(['en']);
  });

  it('are refused as an upload when past a limit', async () => {
    const many = Array.from({ length: 400_000 }, (_, n) => `0:0:1-->0:0:2\n#${n}\n`).join('');
    for (const [body, cause] of [
      [many, 'over 100000 cues'],
      [cue(filling('<i>a</i>')), 'over 1000000 characters'],
      [cue(filling('&\n')), 'over 10000 characters'],
    ]) {
      expect(await upload(watched.id, body)).toMatchObject({ status: 413, detail: expect.stringContaining(cause) });
    }
  });

  it('are taken with any number of blank lines', async () => {
    const { subtitles } = await upload((await server.add(clip)).id, cue(`Alone${filling('\n')}`));
    expect(await textOf(subtitles[0])).toBe('WEBVTT\n\n00:00:01.000 --> 00:00:02.000\nAlone\n');
  });

  it('are marked as SDH or forced by flag, title, name or query', async () => {
    const [srt, film] = ['a.srt', 'roles.mkv'].map((name) => join(scratchFolder(), name));
    writeFileSync(srt, cue('Hello'));
    await ffmpeg(
      ['-i', clip, '-i', srt, '-map', '0', '-map', '1', '-map', '1', '-map', '1', '-c', 'copy'],
      ['-disposition:s:0', 'hearing_impaired', '-metadata:s:s:1', 'title=Forced', film],
    );
    const { id } = await server.add(film);
    for (const query of ['name=a.en.cc.srt', 'name=a.srt&language=de&sdh=true', 'name=a.fr.forced.srt&forced=false']) {
      await server.api('POST', `/titles/${id}/subtitles?${query}`, new Blob([cue('Hello')]));
    }
    const { subtitles } = await server.api('GET', `/titles/${id}`);
    expect(subtitles.map(({ label, sdh, forced, automatic }) => [label, sdh, forced, automatic])).toEqual([
      ['SDH', true, false, false],
      ['Forced', false, true, false],
      ['Subtitles', false, false, false],
      ['English (SDH)', true, false, false],
      ['German (SDH)', true, false, false],
      ['French', false, false, false],
    ]);
    expect((await server.request('POST', `/titles/${id}/subtitles?name=a.srt&sdh=maybe`)).status).toBe(400);
  });

  it('bring a warning for as long as a track has every cue after the end', async () => {
    const unreadable = expect.stringContaining('"clip.de.srt" cannot be read');
    expect(watched.warnings).toEqual([unreadable, LATE]);
    for (const [name, codec] of [
      ['late.mkv', 'srt'],
      ['late.mp4', 'mov_text'],
    ]) {
      expect(await server.add(await muxed(name, cue('Late', 1), codec))).toMatchObject({ warnings: [LATE] });
    }
    await server.api('DELETE', `/titles/${watched.id}/subtitles/${watched.subtitles[0].id}`);
    expect((await upload(watched.id, cue('In time') + cue('Late', 1))).warnings).toEqual([unreadable]);
    expect((await upload(watched.id, cue('Late', 9))).warnings).toEqual([unreadable, LATE]);
  });
});
