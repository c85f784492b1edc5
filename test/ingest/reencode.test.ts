import { createReadStream } from 'node:fs';
import { ReencodeBatch, Uploads } from '@spancast/catalogue';
import { addSubtitleTrack } from '@spancast/catalogue/subtitles';
import { locateFfmpeg } from '@spancast/ffmpeg';
import { lacks } from '@spancast/test-tools';
import { describe, expect, it } from 'vitest';
import { frameHashes, generate, makeClip } from '../support/clip.ts';
import { ingestRig } from '../support/ingest-rig.ts';
import { until } from '../support/until.ts';

describe.skipIf(lacks('ffmpeg'))('a re-encoding that no queue has heard of', () => {
  it('is found in the store, and is made in pieces even from a rendition', async () => {
    const first = await ingestRig();
    const { id, video } = await first.add(await makeClip({ seconds: 24, size: '160x90', kbps: 500 }));
    await first.catalogue.editions.dropUpload(id);
    await new ReencodeBatch(first).begin([90, 44]);
    await first.stop();

    const { store } = first;
    const [keys, put] = [[], store.put.bind(store)];
    store.put = (key, ...rest) => (keys.push(key), put(key, ...rest));
    const rig = await ingestRig({ store, pieceSeconds: 4 });
    await until('the end', async () => (await new ReencodeBatch(rig).status()).state === 'finished');
    const title = rig.catalogue.get(id);
    expect(title.video).toMatchObject([video[0], { height: 44, durationSeconds: 24 }]);
    expect(await frameHashes(rig.save(title.video[1]))).toHaveLength(24 * 25);
    expect(keys.filter((key) => key.includes('piece')).length).toBeGreaterThan(1);
    expect(rig.lines.filter(({ err }) => err)).toEqual([]);
    await rig.stop();
  });
});

describe.skipIf(lacks('ffmpeg'))('a re-encoding', () => {
  const WORDS = 'WEBVTT\n\n00:00.000 --> 00:01.000\nHi\n';
  const subtitles = (id, automatic) => ({ id, language: null, label: id, order: 5, forced: false, automatic });
  async function reencoded({ catalogue }, id) {
    await catalogue.editions.reencode(id, { ladder: null });
    return until('its end', () => catalogue.get(id).replacement?.error !== null && catalogue.get(id));
  }

  it('fails rather than lose one sound of several', async () => {
    const film = await generate(
      'two.mkv',
      ['-f', 'lavfi', '-i', 'sine=d=1', '-map', '0', '-map', '0', '-c:a:0', 'aac', '-c:a:1', 'mp2'],
      ['-metadata:s:a:1', 'title=Dubbed'],
    );
    const first = await ingestRig();
    const { id, audio } = await first.add(film);
    await first.stop();
    const ffmpeg = await locateFfmpeg();
    const decoders = new Set([...ffmpeg.decoders].filter((name) => name !== 'mp2'));
    const rig = await ingestRig({ store: first.store, ffmpeg: { ...ffmpeg, decoders } });
    const title = await reencoded(rig, id);
    expect([title.audio, title.replacement?.error]).toEqual([audio, expect.stringContaining('"Dubbed" can no longer')]);
    await rig.stop();
  });

  it('fails rather than lose embedded subtitles, and carries automatic ones until the video is replaced', async () => {
    const rig = await ingestRig();
    const clip = await makeClip({ seconds: 1, size: '96x54' });
    const { id } = await rig.add(clip);
    await addSubtitleTrack(rig, rig.catalogue.get(id), subtitles('auto', true), WORDS);
    const [automatic] = rig.catalogue.get(id).subtitles;
    const [embedded] = (await addSubtitleTrack(rig, rig.catalogue.get(id), subtitles('s5'), WORDS)).subtitles;
    expect((await reencoded(rig, id)).replacement?.error).toContain('"s5" can no longer');

    await rig.catalogue.removeTrack(id, embedded);
    for (const round of [1, 2])
      expect(await reencoded(rig, id), `${round}`).toMatchObject({ replacement: undefined, subtitles: [automatic] });
    await new Uploads(rig).receiveReplacement(id, 'b.mp4', createReadStream(clip));
    await until('it to be freed', () => !rig.store.objects.has(automatic.objectKey));
    expect(rig.catalogue.get(id).subtitles).toEqual([]);
    await rig.stop();
  });
});
