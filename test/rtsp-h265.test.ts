import { execFile } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { RtspClient } from '@spancast/rtsp/testing';
import { lacks } from '@spancast/test-tools';
import { beforeAll, describe, expect, it } from 'vitest';
import { frameHashes, generate } from './support/clip.ts';
import { makeHdrFilm } from './support/hdr-film.ts';
import { scratchFolder } from './support/scratch.ts';
import { serve } from './support/spancast.ts';

const GOP_FRAMES = 24;
const TCP = ['-rtsp_transport', 'tcp'];

/** The pictures that FFmpeg decodes from these packets, with no reset of the decoder in between. */
async function picturesOf(packets) {
  const start = Buffer.of(0, 0, 1);
  const stream = packets.flatMap(({ payload }) => {
    if (payload[0] >> 1 !== 49) return [start, payload];
    return [
      ...(payload[2] & 0x80 ? [start, Buffer.of((payload[2] & 0x3f) << 1, payload[1])] : []),
      payload.subarray(3),
    ];
  });
  const file = join(scratchFolder(), 'received.hevc');
  await writeFile(file, Buffer.concat(stream));
  return frameHashes(file);
}

async function describeUrl(url) {
  const client = await RtspClient.connect(url);
  return client.send('DESCRIBE').finally(() => client.close());
}

describe.skipIf(lacks('ffmpeg'))('H.265 over RTSP', () => {
  let film, frames, title, url;

  beforeAll(async () => {
    film = await makeHdrFilm({ seconds: 6 });
    [frames, title] = await Promise.all([frameHashes(film), serve().then((server) => server.add(film))]);
    url = `${title.rtspUrl}/rendition/h265`;
  });

  it.concurrent('is sent only on request', async () => {
    const codecsAt = async (path) => (await describeUrl(title.rtspUrl + path)).body.match(/H26\d|MPEG4-GENERIC/g);
    for (const path of ['', '/rendition/144']) expect(await codecsAt(path)).toEqual(['H264', 'MPEG4-GENERIC']);
    for (const name of ['h265', 'hevc', 'v144-hevc'])
      expect(await codecsAt(`/rendition/${name}`)).toEqual(['H265', 'MPEG4-GENERIC']);
    expect(await describeUrl(`${title.rtspUrl}/audio/a1-ec3`)).toMatchObject({
      status: 415,
      body: expect.stringContaining('ec-3'),
    });
  });

  it.concurrent.each(['tcp', 'udp'])("gives FFmpeg the source's frames over %s", async (transport) => {
    expect(await frameHashes(url, ['-rtsp_transport', transport])).toEqual(frames);
  });

  it.concurrent('starts at a CRA picture, without the pictures that lead it', async () => {
    expect(await frameHashes(`${url}/startSeconds/3.5`, TCP)).toEqual(frames.slice(3 * GOP_FRAMES));
  });

  it.concurrent.each([
    [3, 'npt=0-', [0, 1, 2, 3, 4, 5, 6]],
    [-3, 'npt=5-', [5, 4, 3, 2, 1, 0]],
  ])('shows key frames in the order of play at scale %i', async (scale, range, gops) => {
    const client = await RtspClient.connect(url);
    await client.setUp();
    const played = await client.play({ Scale: scale, Range: range });
    await client.until(() => client.frameSeconds(0, played).length >= gops.length);
    client.close();
    expect(await picturesOf(client.rtp(0, played))).toEqual(gops.map((gop) => frames[gop * GOP_FRAMES]));
  });

  it.skipIf(lacks('gst-launch-1.0')).concurrent("gives GStreamer the source's frames", async () => {
    const pipeline = `rtspsrc location=${url} protocols=tcp ! rtph265depay ! h265parse ! avdec_h265 ! checksumsink hash=md5`;
    const { stdout } = await promisify(execFile)('gst-launch-1.0', pipeline.split(' '), { timeout: 120_000 }).catch(
      (failure) => {
        // On a busy machine rtspsrc may fail the PAUSE that it sends while it shuts down, after the stream has ended.
        if (failure.stdout.includes('Got EOS')) return failure;
        throw failure;
      },
    );
    expect(stdout.match(/\b[0-9a-f]{32}\b/g)).toEqual(frames);
  });

  it.concurrent('gives what it can of a title with only kept tracks, or says why it cannot', async () => {
    const server = await serve(['--keep', 'only']);
    const { rtspUrl, mp4Url } = await server.add(film);
    expect((await describeUrl(rtspUrl)).body.match(/^a=rtpmap:.*/gm)).toEqual(['a=rtpmap:96 H265/90000']);
    expect(await frameHashes(mp4Url)).toEqual(frames);
    const dolby = await server.add(await generate('dolby.mka', '-f', 'lavfi', '-i', 'sine=r=48000:d=1', '-c:a', 'ac3'));
    expect(await describeUrl(dolby.rtspUrl)).toMatchObject({ status: 415, body: expect.stringContaining('ac-3') });
  });
});
