import { metricAt } from '@spancast/telemetry/testing';
import { lacks } from '@spancast/test-tools';
import { describe, expect, it } from 'vitest';
import { makeHdrFilm } from '../support/hdr-film.ts';
import { serve } from '../support/spancast.ts';

describe.skipIf(lacks('ffmpeg'))('the gate', () => {
  it('prices the kept tracks, and offers only H.264 and stereo to one for whom they have no room', async () => {
    const [first, film] = await Promise.all([serve(), makeHdrFilm({ params: 'crf=6' })]);
    const [one, two] = await Promise.all(['a.mkv', 'b.mkv'].map((name) => first.add(film, { name })));
    await first.stop();
    const keptBytesPerSecond = one.keptTracks.reduce((sum, track) => sum + track.bitsPerSecond, 0) / 8;

    const bandwidth = `${Math.round(1.8 * keptBytesPerSecond)}B/s`;
    const server = await serve(['--storage-bandwidth', bandwidth], { data: first.data });
    const ask = (path) => fetch(`${server.url}/media/${path}`);
    expect(await (await ask(`${one.id}/master.m3u8`)).text()).toContain('hvc1');
    const [narrow, refused] = [await ask(`${two.id}/master.m3u8`), await ask(`${two.id}/manifest.mpd?keep=only`)];
    expect((await narrow.text()).match(/CODECS="[^.]*/g)).toEqual(['CODECS="avc1', 'CODECS="avc1']);
    expect(refused.status).toBe(503);
    // An alert watches this for viewers who were turned away.
    expect(await metricAt(server.url, 'spancast_admission_verdicts_total{outcome="refused"}')).toBe(1);
  });
});
