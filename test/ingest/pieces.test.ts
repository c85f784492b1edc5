import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Refusal } from '@spancast/contracts';
import { MemoryStore } from '@spancast/store/testing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ffmpeg, generate } from '../support/clip.ts';
import { decodeStrictly, greyPictures } from '../support/decode.ts';
import { FFMPEG_BUILDS, ffmpegOf } from '../support/ffmpeg-builds.ts';
import { ingestRig } from '../support/ingest-rig.ts';
import { until } from '../support/until.ts';

const SECONDS = 18;
const IN_PIECES = { pieceSeconds: 3.5, ladder: [96, 48], keep: 'none' };
/** Noise at the right makes each rung worth keeping. At the left, a frame's brightness tells it from its neighbours. */
const picture = (rate, more = 'null') => [
  ...['-f', 'lavfi', '-i'],
  `color=gray:size=160x96:rate=${rate}:duration=${SECONDS},noise=alls=40,geq=lum='if(lt(X,64),20+mod(N*37,200),lum(X,Y))':cb=128:cr=128,${more}`,
];
const sound = (seconds = SECONDS) => ['-f', 'lavfi', '-i', `sine=sample_rate=48000:duration=${seconds}`];
const TEN_BITS = ['-c:v', 'libx264', '-preset', 'veryfast', '-pix_fmt', 'yuv420p10le'];
const MPEG2 = ['-c:v', 'mpeg2video', '-q:v', '3', '-bf', '2', '-g', '15'];
const film = () => generate('film.mp4', picture(25), sound(), '-c:v', 'mpeg4', '-q:v', '3', '-bf', '2');
const broadcast = () => generate('late.ts', picture(50), sound(), MPEG2, '-output_ts_offset', '3600.0123');

const SOURCES = {
  'open GOPs in Matroska, at 23.976': () =>
    generate('open.mkv', picture('24000/1001'), sound(), TEN_BITS, '-x264-params', 'open-gop=1:keyint=40'),
  'a transport stream that starts at one hour, at 50': broadcast,
  'copied H.264 with uneven GOPs, at 59.94': () =>
    generate('copy.mp4', picture('60000/1001'), '-preset', 'veryfast', '-pix_fmt', 'yuv420p', '-g', '131'),
  'AVI with B-frames': () => generate('old.avi', picture(25), sound(), '-c:v', 'mpeg4', '-q:v', '3', '-bf', '2'),
  MXF: () => generate('studio.mxf', picture(25), sound(), MPEG2),
  'a picture that starts late, stands still across a cut, and ends early': () =>
    generate('gaps.mkv', picture(30, "select='between(t,1.5,3)+gt(t,9)'"), sound(22), TEN_BITS, '-vsync', 'vfr'),
};

async function start(settings) {
  const rig = await ingestRig(settings);
  onTestFinished(() => rig.stop());
  return rig;
}

/** A store that lists the pieces that are put into it. */
function watchedStore(before = () => undefined) {
  const [store, pieces] = [new MemoryStore(), []];
  const put = store.put.bind(store);
  store.put = async (key, body) => {
    const name = /\/pieces\/(.*)\./.exec(key)?.[1];
    if (name) await before(name);
    const stored = await put(key, body);
    if (name) pieces.push(name);
    return stored;
  };
  return { store, pieces };
}

/** Of each rendition: when each frame is shown, to a millisecond, and which of the source's it is. */
function framesOf(rig, title) {
  return Promise.all(
    title.video.map(async (track) => {
      const file = rig.save(track);
      await decodeStrictly(file);
      const listing = await ffmpeg('-i', file, '-c', 'copy', '-f', 'framecrc', '-');
      const ticks = Array.from(listing.matchAll(/^0, +\d+, +(\d+)/gm), ([, pts]) => Number(pts));
      const greys = (await greyPictures(file, track)).map((luma) => luma[4 * track.width + 4]);
      return { id: track.id, ticks: ticks.toSorted((a, b) => a - b), greys };
    }),
  );
}

async function expectSameAsWhole(rig, title, file, settings = {}) {
  const whole = await start({ ...IN_PIECES, ...settings, pieceSeconds: Infinity });
  const reference = await whole.add(file);
  expect(title).toMatchObject({ status: 'ready', warnings: reference.warnings });
  const [found, expected] = [await framesOf(rig, title), await framesOf(whole, reference)];
  expect(found.map(({ id }) => id)).toEqual(['v96', 'v48']);
  found.forEach(({ ticks, greys }, rung) => {
    expect(ticks).toEqual(expected[rung].ticks);
    expect(greys.filter((grey, frame) => !(Math.abs(grey - expected[rung].greys[frame]) < 12))).toEqual([]);
  });
  const sounds = (each, { audio }) => audio.map((track) => each.bytesOf(track.objectKey).toString('hex'));
  expect(sounds(rig, title).join() === sounds(whole, reference).join()).toBe(true);
}

const warningsOf = (rig) => rig.lines.filter(({ err }) => err).map(({ message, err }) => `${message}: ${err.message}`);
const leftPieces = (store) => [...store.objects.keys()].filter((key) => key.includes('/pieces/'));

describe.each(FFMPEG_BUILDS)('with the %s FFmpeg', (build) => {
  const kinds = Object.keys(SOURCES).slice(0, build === 'system' ? undefined : 3);
  it.each(kinds)('pieces join into the frames and the sound of a whole encoding: %s', async (kind) => {
    const [file, settings, { store, pieces }] = [
      await SOURCES[kind](),
      { ffmpeg: await ffmpegOf(build) },
      watchedStore(),
    ];
    const rig = await start({ ...IN_PIECES, ...settings, store });
    const title = await rig.add(file);
    expect(warningsOf(rig)).toEqual([]);
    expect(pieces.length).toBeGreaterThanOrEqual(3);
    await expectSameAsWhole(rig, title, file, settings);
  });
});

it('encodes a transport stream whole if its clock jumps', async () => {
  const [file, { store, pieces }] = [await broadcast(), watchedStore()];
  writeFileSync(file, Buffer.concat([readFileSync(file), readFileSync(file)]));
  const title = await (await start({ ...IN_PIECES, store })).add(file);
  expect([Math.round(title.durationSeconds), pieces]).toEqual([2 * SECONDS, []]);
});

it('encodes a title whole when its pieces would not join', async () => {
  const [file, store] = [await film(), new MemoryStore()];
  const put = store.put.bind(store);
  async function* withOtherLevel(body) {
    for await (const box of body) {
      if (box.toString('latin1', 4, 8) === 'moov') box[box.indexOf('avcC') + 7]++;
      yield box;
    }
  }
  store.put = (key, body) => put(key, /\/pieces\/\w+\/2\//.test(key) ? withOtherLevel(body) : body);
  const rig = await start({ ...IN_PIECES, store });
  const title = await rig.add(file);
  expect(warningsOf(rig)[0]).toMatch(/in one piece instead: .* another way/);
  expect(leftPieces(store)).toEqual([]);
  await expectSameAsWhole(rig, title, file);
});

it('encodes a title whole when FFmpeg gives up on a piece that is all damage', async () => {
  const file = await generate('damaged.mov', picture(25), '-c:v', 'mpeg4', '-q:v', '3', '-g', '1');
  const bytes = readFileSync(file);
  writeFileSync(file, bytes.fill(0, Math.round(0.36 * bytes.length), Math.round(0.72 * bytes.length)));
  const rig = await start(IN_PIECES);
  const title = await rig.add(file);
  expect([title.error, title.warnings, title.durationSeconds]).toEqual([null, [], SECONDS]);
});

it('frees the pieces of a title that fills the disk', async () => {
  const { store } = watchedStore((name) => {
    if (name.endsWith('/4/0')) throw new Refusal('no-space', 'The disk is full.');
  });
  const title = await (await start({ ...IN_PIECES, store })).add(await film());
  expect([title.error, leftPieces(store)]).toEqual([expect.stringContaining('disk is full'), []]);
});

it('does not wait for the room that its own pieces take', async () => {
  const { store } = watchedStore((name) => {
    if (!name.endsWith('/4/0') || failures++ >= 2) return;
    throw new Refusal('unavailable', 'The store is down.');
  });
  let failures = 0;
  const [file, health] = [await film(), await store.health()];
  // Enough for the source's size and a reserve of a twentieth, until there are pieces.
  const totalBytes = 1.06 * readFileSync(file).length;
  store.health = async () => {
    const usedBytes = leftPieces(store).reduce((sum, key) => sum + store.objects.get(key).bytes.length, 0);
    return { ...health, kind: 'array', totalBytes, freeBytes: totalBytes - usedBytes };
  };
  const title = await (await start({ ...IN_PIECES, ladder: 'source', store })).add(file);
  expect([title.status, failures]).toEqual(['ready', 3]);
});

describe('with two workers', () => {
  it('gives pieces to both at once, makes each once, and leaves nothing behind', async () => {
    let begun = 0;
    const { store, pieces } = watchedStore(() => (begun++, until('both workers', () => begun > 1)));
    const rig = await start({ ...IN_PIECES, store });
    const other = await ingestRig({ ...IN_PIECES, store, beside: rig });
    const file = await film();
    const title = await rig.add(file).finally(() => other.stop());
    expect([pieces.length, new Set(pieces).size, leftPieces(store)]).toEqual([10, 10, []]);
    expect(readdirSync(other.scratchDir)).toEqual([]);
    await expectSameAsWhole(rig, title, file);
  });

  it('does without a worker that has another FFmpeg', async () => {
    const rig = await start(IN_PIECES);
    const other = await ingestRig({ ...IN_PIECES, store: rig.store, beside: rig, ffmpeg: await ffmpegOf('npm') });
    const title = await rig.add(await film()).finally(() => other.stop());
    expect(title).toMatchObject({ status: 'ready', warnings: [], video: [{ id: 'v96' }, { id: 'v48' }] });
    expect(new Set([rig, other].flatMap(warningsOf).map((line) => line.split(' needs ')[0]))).toEqual(
      new Set(["A piece is left to its title's own job: It"]),
    );
  });
});

it('goes on from the finished pieces after its worker and its queue are gone', async () => {
  let stopping;
  const { store, pieces } = watchedStore((name) => {
    if (!name.endsWith('/3/0') || stopping) return;
    stopping = first.stop();
    throw new Error('Gone');
  });
  const [first, file] = [await ingestRig({ ...IN_PIECES, store }), await film()];
  const { id } = await first.upload(file);
  await until('the stop', () => stopping?.then(() => true));
  expect(leftPieces(store)).toHaveLength(3);
  const second = await start({ ...IN_PIECES, store });
  const title = await second.settled(id);
  expect([pieces.length, new Set(pieces).size]).toEqual([10, 10]);
  await expectSameAsWhole(second, title, file);
});

it('makes the pieces itself while the queue is out of reach', async () => {
  const rig = await start({ ...IN_PIECES, ladder: 'source' });
  const add = rig.jobs.add.bind(rig.jobs);
  vi.spyOn(rig.jobs, 'add').mockImplementation((kind, ...rest) =>
    kind.name === 'piece' ? Promise.reject(new Error('Away')) : add(kind, ...rest),
  );
  const title = await rig.add(await film());
  expect([title.warnings, (await framesOf(rig, title))[0].greys.length]).toEqual([[], 25 * SECONDS]);
});
