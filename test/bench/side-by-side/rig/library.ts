// Libraries of random bytes. No server looks inside a segment, so nothing needs to be encoded.
import { randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { openCatalogue, READY, SOURCE, videoTrack } from '@spancast/catalogue/testing';
import { encodeIndex, SegmentIndex } from '@spancast/cmaf';
import { masterPlaylist, mediaPlaylist, present } from '@spancast/manifests';
import { FolderStore } from '@spancast/store';
import { KiB, MiB } from '@spancast/units';
import { Random } from '@spancast/workload';
import { scratchFolder } from '../../../support/scratch.ts';

export const SEGMENT_SECONDS = 4;
/** A segment is up to this share larger or smaller than the mean. */
const UNEVENNESS = 0.4;
/** Every track is this much noise over and over, so a library costs the origin little memory. */
const PERIOD_BYTES = 4 * MiB;
const NOISE = Buffer.alloc(2 * PERIOD_BYTES, randomBytes(PERIOD_BYTES));

/** Each shape is `{ durationSeconds, rates }`, with the bytes a second of each rendition, the best first. */
export function makeLibrary(shapes) {
  const random = new Random(1);
  const titles = shapes.map(({ durationSeconds, rates }, number) => {
    const id = `title${String(number).padStart(6, '0')}`;
    const video = rates.map((rate, rung) => {
      const index = makeIndex(random, durationSeconds, rate);
      const [width, height, sizeBytes] = [1280 >> rung, 720 >> rung, index.offsetsBytes.at(-1)];
      return { track: { ...videoTrack(id, `v${height}`), width, height, sizeBytes, durationSeconds }, index };
    });
    return { id, durationSeconds, video };
  });
  const sizeBytes = titles.flatMap(({ video }) => video).reduce((sum, { track }) => sum + track.sizeBytes, 0);
  return { titles, sizeBytes };
}

function makeIndex(random, durationSeconds, bytesPerSecond) {
  const init = NOISE.subarray(0, KiB);
  const [offsets, ticks] = [[init.length], [0]];
  while (ticks.at(-1) < durationSeconds) {
    const seconds = Math.min(SEGMENT_SECONDS, durationSeconds - ticks.at(-1));
    const share = random.between(1 - UNEVENNESS, 1 + UNEVENNESS);
    offsets.push(offsets.at(-1) + Math.round(share * seconds * bytesPerSecond));
    ticks.push(ticks.at(-1) + seconds);
  }
  return new SegmentIndex(init, 1, Float64Array.from(offsets), Float64Array.from(ticks));
}

const segmentsOf = (index) =>
  [...index.segments()].map(({ fromBytes, toBytes }) =>
    NOISE.subarray(fromBytes % PERIOD_BYTES).subarray(0, toBytes - fromBytes),
  );

/** As Spancast keeps it. Closes the store. */
export async function storeLibrary({ titles }, store) {
  const { catalogue } = await openCatalogue({ store });
  for (const { id, video } of titles) {
    await catalogue.create({ id, sourceName: `${id}.mp4`, source: SOURCE });
    for (const { track, index } of video) {
      await store.put(track.objectKey, [index.init, ...segmentsOf(index)]);
      await store.put(track.indexKey, [encodeIndex(index)]);
      await catalogue.addTrack(id, track);
    }
    await catalogue.setOutcome(id, READY);
  }
  await store.close();
}

/** A folder for `--data`. */
export async function dataFolderOf(library) {
  const data = scratchFolder();
  await storeLibrary(library, await FolderStore.open(join(data, 'store')));
  return data;
}

/** As a packager leaves it for a web server: the bytes at each of Spancast's paths, with no tokens. */
export async function filesOf({ titles }) {
  const files = new Map();
  for (const { id, durationSeconds, video } of titles) {
    const tracks = {
      durationSeconds,
      video: video.map(({ track }) => track),
      audio: [],
      keptVideo: [],
      keptAudio: [],
      subtitles: [],
    };
    const presentation = await present(tracks, (wanted) => video.find(({ track }) => track === wanted).index);
    files.set(`/media/${id}/master.m3u8`, Buffer.from(masterPlaylist(presentation, '')));
    for (const { track, index } of video) {
      const folder = `/media/${id}/${track.id}`;
      files.set(`${folder}/index.m3u8`, Buffer.from(mediaPlaylist(index, SEGMENT_SECONDS, '')));
      files.set(`${folder}/init.mp4`, index.init);
      segmentsOf(index).forEach((bytes, number) => files.set(`${folder}/${number}.m4s`, bytes));
    }
  }
  return files;
}

/** The same on disk. */
export async function webFolderOf(library) {
  const root = scratchFolder();
  for (const [path, bytes] of await filesOf(library)) {
    mkdirSync(dirname(root + path), { recursive: true });
    writeFileSync(root + path, bytes);
  }
  return root;
}

/** What viewers are given. */
export function titlesAt(url, { titles }) {
  return titles.map(({ id, durationSeconds }) => ({ url: `${url}/media/${id}/master.m3u8`, durationSeconds }));
}
