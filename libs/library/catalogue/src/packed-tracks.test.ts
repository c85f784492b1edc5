import { Track } from '@spancast/contracts';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { packTracks } from './packed-tracks.ts';
import { videoTrack } from './testing/index.ts';

it('gives back the tracks that it was given, whatever their labels hold', () => {
  const piece = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom('titles/title001/', '"id":"', '.index",', '\0', '\x15', '$&', '\ud800'),
  );
  const label = fc.array(piece).map((pieces) => pieces.join(''));
  fc.assert(
    fc.property(fc.array(label), (labels) => {
      const subtitles = labels.map((text, order) => ({
        kind: 'subtitle',
        id: 's',
        label: text,
        objectKey: text,
        order,
      }));
      const tracks = [videoTrack('title001'), ...subtitles];
      expect(packTracks('title001', tracks).tracks).toEqual(tracks);
    }),
  );
});

it("spends no memory on the names of a rendition's fields", () => {
  const track = Track.parse({
    ...videoTrack('title001'),
    keyFrameRates: { peakBitsPerSecond: 2, averageBitsPerSecond: 1 },
  });
  const { packed, tracks } = packTracks('title001', [track]);
  expect([packed.match(/"\w+":/g), tracks]).toEqual([null, [track]]);
});
