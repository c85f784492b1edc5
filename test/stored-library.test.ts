import { cp, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { lacks } from '@spancast/test-tools';
import { describe, expect, it } from 'vitest';
import { frameHashes } from './support/clip.ts';
import { bytesAt, openHls, statusOf } from './support/hls.ts';
import { scratchFolder } from './support/scratch.ts';
import { ADMIN_TOKEN, serve } from './support/spancast.ts';

describe.skipIf(lacks('ffmpeg'))('a data folder of format 1', () => {
  it('opens whole, and honours what its key signed', async () => {
    const data = scratchFolder();
    await cp(new URL('fixtures/library-1', import.meta.url), data, { recursive: true });
    const { frames, sessionUrl } = JSON.parse(await readFile(join(data, 'expected.json'), 'utf8'));
    const server = await serve([], { data });

    const titles = await server.titles();
    expect(titles).toMatchObject([
      { sourceName: 'bad.mp4', private: true, status: 'failed', complete: true },
      {
        sourceName: 'kept.mp4',
        name: 'Renamed',
        private: false,
        status: 'ready',
        warnings: [],
        audio: [{ channels: 1 }],
      },
    ]);
    const [, kept] = titles;
    expect(await frameHashes(kept.hlsUrl)).toEqual(frames);
    expect(String(await bytesAt(kept.subtitles[0].url))).toContain('Grüße');
    const { master, subtitles } = await openHls(kept.hlsUrl);
    expect(String(await bytesAt(subtitles.segments[0].url))).toMatch(/^WEBVTT\nX-TIMESTAMP-MAP=.*\n\n[^]*Grüße/);
    const { uri } = master.variants.find(({ isIFrameOnly }) => isIFrameOnly);
    expect((await frameHashes(new URL(uri, kept.hlsUrl).href))[0]).toBe(frames[0]);
    for (const url of [kept.posterUrl, kept.thumbnailsUrl, server.url + sessionUrl])
      expect(await statusOf(url)).toBe(200);
  });
});

describe.skipIf(lacks('ffmpeg'))('a data folder with collections, and records of format 2', () => {
  it('opens whole', async () => {
    const data = scratchFolder();
    await cp(new URL('fixtures/library-2', import.meta.url), data, { recursive: true });
    const server = await serve([], { data });

    const [course, term, extras, ...others] = (await server.api('GET', '/collections')).items;
    expect([course, term, extras, others]).toMatchObject([
      { name: 'Private course', ownVisibility: 'private' },
      { name: 'Spring', parentId: course.id, visibility: 'private', ownVisibility: null },
      { name: 'Extras', visibility: 'unlisted' },
      [],
    ]);
    const titles = await server.titles();
    const edits = {
      description: 'Edited',
      tags: ['a'],
      externalId: 'x:1',
      chapters: [{ startSeconds: 1, name: 'End' }],
    };
    expect(titles).toMatchObject([
      { name: 'Replaced', sourceName: 'cut.mp4', visibility: 'unlisted', originalBytes: null, warnings: [], ...edits },
      { name: 'Lecture 1', collectionId: term.id, visibility: 'private', description: 'From a file', warnings: [] },
    ]);
    for (const [number, { hlsUrl }] of titles.entries())
      expect(await frameHashes(hlsUrl)).toHaveLength(10 + 5 * number);
  });
});

describe.skipIf(lacks('ffmpeg'))('a data folder with kept tracks, in records of format 3', () => {
  it('opens whole', async () => {
    const data = scratchFolder();
    await cp(new URL('fixtures/library-3', import.meta.url), data, { recursive: true });
    const server = await serve([], { data });

    const [title] = await server.titles();
    expect(title).toMatchObject({
      warnings: [],
      renditions: [{ id: 'v64' }],
      audio: [{ id: 'a1', channels: 2 }],
      keptTracks: [
        { id: 'v64-hevc', codec: 'hvc1.2.4.L30.90', range: 'PQ', bitDepth: 10 },
        { id: 'a1-ec3', codec: 'ec-3', channels: 6, standInId: 'a1' },
      ],
    });
    const picture = `${server.url}/api/v1/titles/${title.id}/tracks/v64-hevc`;
    expect(await frameHashes(picture, ['-headers', `Authorization: Bearer ${ADMIN_TOKEN}`])).toHaveLength(5);
  });
});
