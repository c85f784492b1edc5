import { SegmentIndex } from '@spancast/cmaf';
import fc from 'fast-check';
import { parse } from 'hls-parser';
import { describe, expect, it } from 'vitest';
import {
  costliestTracks,
  dashManifest,
  keyFrameRatesOf,
  masterPlaylist,
  mediaPlaylist,
  present,
  thumbnailCues,
  withoutKept,
} from './index.ts';

/** From `[milliseconds, bytes]` for each segment. */
function indexOf(segments) {
  const running = (column) =>
    Float64Array.from([0, ...segments], (_, n) => segments.slice(0, n).reduce((sum, row) => sum + row[column], 0));
  return new SegmentIndex(new Uint8Array(), 1000, running(1), running(0));
}

const STEADY = indexOf([
  [4000, 4000],
  [4000, 4000],
  [2000, 2000],
]);
const video = (index = STEADY) => ({ id: 'v', codec: 'avc1.64001f', width: 640, height: 360, frameRate: 29.97, index });
const audio = (label, n = 0) => ({
  id: `a${n}`,
  kind: 'audio',
  order: n,
  codec: 'mp4a.40.2',
  label,
  language: 'en',
  channels: 2,
  sampleRate: 48_000,
  index: STEADY,
});
const presented = (tracks) =>
  present(
    { video: [], audio: [], keptVideo: [], keptAudio: [], subtitles: [], durationSeconds: 10, ...tracks },
    async ({ index }) => index,
  );
const marks = (set) => [...set.matchAll(/<(Role|Accessibility) .*value="(.*)"/g)].map(([, a, b]) => `${a} ${b}`);

describe('HLS', () => {
  it('states the peak of RFC 8216, summed over the variant', async () => {
    // The half-second segment is too short to count alone, and counts with its neighbour: 15,000 bytes in 4.5 s.
    const bursty = indexOf([
      [4000, 4000],
      [4000, 10_000],
      [500, 5000],
    ]);
    const [variant] = parse(
      masterPlaylist(await presented({ video: [video(bursty)], audio: [audio('English')] }), ''),
    ).variants;
    expect(variant).toMatchObject({
      bandwidth: 26_667 + 8000,
      averageBandwidth: 17_883 + 8000,
      codecs: 'avc1.64001f,mp4a.40.2',
    });
  });

  it('is honest about a title with no picture, or no sound', async () => {
    const [silent] = parse(masterPlaylist(await presented({ video: [video()] }), '')).variants;
    expect(silent).toMatchObject({ codecs: 'avc1.64001f', resolution: { width: 640, height: 360 }, audio: [] });
    const [radio] = parse(masterPlaylist(await presented({ audio: [audio('English')] }), '?s=t')).variants;
    expect(radio).toMatchObject({
      codecs: 'mp4a.40.2',
      resolution: undefined,
      uri: 'a0/index.m3u8?s=t',
      bandwidth: 8000,
    });
  });

  it('gives the real durations, none rounding above the target', async () => {
    const segments = fc.array(fc.tuple(fc.integer({ min: 1, max: 12_000 }), fc.integer({ min: 1, max: 1e6 })), {
      minLength: 1,
    });
    await fc.assert(
      fc.asyncProperty(segments, async (rows) => {
        const index = indexOf(rows);
        const { targetDurationSeconds } = await presented({ video: [video(index)] });
        const playlist = parse(mediaPlaylist(index, targetDurationSeconds, '?s=t'));
        expect(playlist.segments.map(({ duration }) => duration)).toEqual(rows.map(([ms]) => ms / 1000));
        for (const { duration } of playlist.segments)
          expect(Math.round(duration)).toBeLessThanOrEqual(playlist.targetDuration);
      }),
    );
  });
});

it('keeps any label as text, and tells equal labels apart', async () => {
  const label = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom('x', 'x",URI="y\n#EXT-X-ENDLIST', '</Label><Period>'),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(label, { minLength: 1, maxLength: 4 }), async (labels) => {
      const presentation = await presented({ video: [video()], audio: labels.map(audio) });
      const master = masterPlaylist(presentation, '');
      expect(master.split(/\r|\n/)).toHaveLength(labels.length + 7);
      expect(master.match(/URI="/g)).toHaveLength(labels.length + 1);
      expect(new Set(master.match(/NAME="[^"]*"/g)).size).toBe(labels.length);
      expect(dashManifest(presentation, '').match(/<Period/g)).toHaveLength(1);
    }),
  );
});

it('marks a description and a commentary, and lets a player choose only the first by itself', async () => {
  const tracks = [undefined, 'description', 'commentary'].map((role, n) => ({ ...audio('English', n), role }));
  const presentation = await presented({ video: [video()], audio: tracks });
  const [variant] = parse(masterPlaylist(presentation, '')).variants;
  expect(variant.audio.map((one) => [one.isDefault, one.autoselect, one.characteristics])).toEqual([
    [true, true, undefined],
    [false, true, 'public.accessibility.describes-video'],
    [false, false, 'public.auxiliary-content'],
  ]);
  const sets = dashManifest(presentation, '').split('contentType="audio"').slice(1);
  expect(sets.map(marks)).toEqual([
    ['Role main'],
    ['Accessibility 1', 'Role alternate', 'Role description'],
    ['Role alternate', 'Role commentary'],
  ]);
});

describe('kept tracks', () => {
  const DOUBLE = indexOf([[10_000, 20_000]]);
  const hdr = { ...video(DOUBLE), id: 'v-hevc', codec: 'hvc1.2.4.L93.90', range: 'PQ', kept: true };
  const kept = (n, codec, more = {}) => ({ ...audio(`${n}`, n), id: `a${n}-${codec}`, codec, channels: 6, ...more });
  const variantsOf = (presentation) =>
    parse(masterPlaylist(presentation, '')).variants.filter(({ isIFrameOnly }) => !isIFrameOnly);

  it('pair every picture with every group, H.264 and stereo first', async () => {
    const keptAudio = [kept(0, 'ec-3', { jocComplexity: 16, index: DOUBLE })];
    const presentation = await presented({ video: [video()], keptVideo: [hdr], audio: [audio('0')], keptAudio });
    const facts = (one) => [one.codecs, one.videoRange, one.audio[0].channels, one.bandwidth];
    expect(variantsOf(presentation).map(facts)).toEqual([
      ['avc1.64001f,mp4a.40.2', 'SDR', '2', 16_000],
      ['avc1.64001f,ec-3', 'SDR', '16/JOC', 24_000],
      ['hvc1.2.4.L93.90,mp4a.40.2', 'PQ', '2', 24_000],
      ['hvc1.2.4.L93.90,ec-3', 'PQ', '16/JOC', 32_000],
    ]);
    expect(costliestTracks(presentation).map(({ id }) => id)).toEqual(['v-hevc', 'a0-ec-3']);
    expect(costliestTracks(withoutKept(presentation)).map(({ id }) => id)).toEqual(['v', 'a0']);
  });

  it('are in groups of matching members, whichever codings each sound has', async () => {
    const sound = fc
      .record({
        hasStereo: fc.boolean(),
        codec: fc.constantFrom(undefined, 'ac-3', 'ec-3', 'mp4a.40.2'),
        language: fc.constantFrom('en', 'de', null),
        role: fc.constantFrom(undefined, 'description', 'commentary'),
      })
      .filter(({ hasStereo, codec }) => hasStereo || codec);
    await fc.assert(
      fc.asyncProperty(fc.array(sound, { minLength: 1, maxLength: 5 }), fc.boolean(), async (sounds, hasLadder) => {
        const stereo = sounds.flatMap((one, n) =>
          one.hasStereo ? { ...audio(`${n}`, n), ...one, codec: 'mp4a.40.2' } : [],
        );
        const keptAudio = sounds.flatMap((one, n) => (one.codec ? kept(n, one.codec, one) : []));
        const byUri = new Map([...stereo, ...keptAudio].map((track) => [`${track.id}/index.m3u8`, track]));
        const ladder = hasLadder ? [video()] : [];
        const variants = variantsOf(await presented({ video: ladder, keptVideo: [hdr], audio: stereo, keptAudio }));
        const shared = ({ audio }) => audio.map((member) => ({ ...member, uri: 0, channels: 0, groupId: 0 }));
        for (const variant of variants) {
          expect(variant.audio).toHaveLength(sounds.length);
          expect(shared(variant)).toEqual(shared(variants[0]));
          const codecs = variant.audio.map(({ uri }) => byUri.get(uri).codec);
          expect(new Set(variant.codecs.split(',').slice(1))).toEqual(new Set(codecs));
        }
        expect(variants[0].audio.filter(({ channels }) => channels === '2')).toHaveLength(stereo.length);
        expect(new Set(variants.flatMap(({ audio }) => audio.map(({ uri }) => uri)))).toEqual(new Set(byUri.keys()));
      }),
    );
  });
});

it('states the measured rates of an I-frame playlist, or else those of the whole segments', async () => {
  const keyFrameRates = keyFrameRatesOf(STEADY, [400, 800, 100]);
  const master = masterPlaylist(await presented({ video: [{ ...video(), keyFrameRates }, video()] }), '?s=t');
  expect(parse(master).variants.filter(({ isIFrameOnly }) => isIFrameOnly)).toMatchObject([
    { bandwidth: 1600, averageBandwidth: 1040, codecs: 'avc1.64001f', uri: 'v/iframes.m3u8?s=t' },
    { bandwidth: 8000, averageBandwidth: 8000 },
  ]);
});

it('marks subtitles for the deaf and automatic ones, and shows the forced ones of the default sound', async () => {
  const subtitles = [
    { label: 'SDH', sdh: true },
    { label: 'Plain' },
    { label: 'Automatic', automatic: true },
    { label: 'Erzwungen', forced: true, language: 'de' },
    { label: 'Forced', forced: true, language: 'en-GB' },
  ].map((track, n) => ({ id: `s${n}`, kind: 'subtitle', language: 'en', forced: false, sizeBytes: 10, ...track }));
  const presentation = await presented({ video: [video()], audio: [audio('English')], subtitles });
  const [variant] = parse(masterPlaylist(presentation, '')).variants;
  const dialog = 'public.accessibility.transcribes-spoken-dialog';
  expect(variant.subtitles.map((one) => [one.name, one.isDefault, one.autoselect, one.characteristics])).toEqual([
    ['Plain', false, true, undefined],
    ['SDH', false, true, `${dialog},public.accessibility.describes-music-and-sound`],
    ['Automatic', false, true, `${dialog},public.machine-generated`],
    ['Erzwungen', false, true, undefined],
    ['Forced', true, true, undefined],
  ]);
  expect(dashManifest(presentation, '').split('contentType="text"').slice(1).map(marks)).toEqual([
    ['Accessibility 2', 'Accessibility caption', 'Role caption'],
    ['Role subtitle'],
    ['Accessibility caption', 'Role subtitle'],
    ['Role forced-subtitle'],
    ['Role forced-subtitle', 'Role main'],
  ]);
});

it('folds equal DASH segments into one entry', async () => {
  const manifest = dashManifest(await presented({ video: [video()] }), '?s=t');
  expect(manifest.match(/<S [^>]*>/g)).toEqual(['<S t="0" d="4000" r="1"/>', '<S d="2000"/>']);
  expect(manifest).toContain('media="v/$Number$.m4s?s=t"');
  expect(manifest).toContain('frameRate="30000/1001"');
});

it('points thumbnail cues into their sheets', () => {
  const track = { columns: 2, rows: 2, width: 160, height: 90, count: 5, intervalSeconds: 1000 };
  expect(thumbnailCues(track, '?link=t').split('\n\n').slice(-2)).toEqual([
    '00:50:00.000 --> 01:06:40.000\n0.jpg?link=t#xywh=160,90,160,90',
    '01:06:40.000 --> 01:23:20.000\n1.jpg?link=t#xywh=0,0,160,90\n',
  ]);
});
