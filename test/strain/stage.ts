import { join } from 'node:path';
import { systemClock as clock } from '@spancast/clock';
import { runLoad } from '@spancast/load';
import { ffmpeg } from '../support/clip.ts';
import { openTrack } from '../support/hls.ts';
import { scratchFolder } from '../support/scratch.ts';
import { descriptorsOf } from '../support/process-usage.ts';

export const FILM_SECONDS = 3600;
export const SEGMENT_SECONDS = 4;
export const SPEED = 4;

async function paddedClip(name, seconds, kbps) {
  const [file, rate] = [join(scratchFolder(), name), `${kbps}k`];
  await ffmpeg(
    ['-f', 'lavfi', '-i', `testsrc2=size=64x36:rate=2:duration=${seconds}`],
    ['-c:v', 'libx264', '-preset', 'ultrafast', '-pix_fmt', 'yuv420p', '-g', '8'],
    ['-b:v', rate, '-maxrate', rate, '-bufsize', rate, '-x264-params', 'filler=1', file],
  );
  return file;
}

/** `film` is long and thin. Each segment of `heavy` is 10 MB: more than the kernel holds for a reader who stops. */
export async function addTitles(server) {
  await server.add(await paddedClip('film.mp4', FILM_SECONDS, 100));
  await server.add(await paddedClip('heavy.mp4', 16, 20_000));
}

/** What a strain needs to know of a server, as plain data. Its segments' URLs carry no session. */
export async function targetOf(server, blocks, blockBytes) {
  const target = { url: server.url, pid: server.pid, blocks, blockBytes };
  for (const { id, name, hlsUrl, rtspUrl, renditions } of await server.titles()) {
    if (name !== 'film' && name !== 'heavy') continue;
    const { segments } = await openTrack(`${renditions[0].id}/index.m3u8`, hlsUrl);
    target[name] = { id, hlsUrl, rtspUrl, trackId: renditions[0].id, segments: segments.map(({ url }) => url) };
  }
  return target;
}

/** Paced viewers of `film`, spread over its first quarter, so that a small cache cannot serve one from another. */
export function watch({ film }, viewers, options) {
  const title = { url: film.hlsUrl, durationSeconds: FILM_SECONDS };
  const scripts = Array.from({ length: viewers }, (_, viewer) => {
    const fromSeconds = (viewer * FILM_SECONDS) / 4 / viewers;
    const steps = [{ pauseSeconds: 0, fromSeconds, toSeconds: FILM_SECONDS, rendition: 0 }];
    const startSeconds = (viewer * SEGMENT_SECONDS) / viewers;
    return { startSeconds, patienceSeconds: Infinity, visits: [{ title, steps }] };
  });
  return runLoad({ clock, scripts, durationSeconds: FILM_SECONDS, speed: SPEED, ...options });
}

export function socketCount(pid) {
  return descriptorsOf(pid).filter((name) => name.startsWith('socket:')).length;
}
