import { expect, it } from 'vitest';
import { leastCap, levelName, usableLevels } from './levels.ts';

const rung = (height, averageBitrate = height * 5000, more = {}) => ({
  width: Math.round((height * 16) / 9),
  height,
  averageBitrate,
  videoCodec: 'avc1.64001f',
  videoRange: 'SDR',
  ...more,
});
const HDR = { videoCodec: 'hvc1.2.4.L153.90', videoRange: 'PQ' };
const GROUPS = [
  { groupId: 'stereo', default: true, channels: '2' },
  { groupId: 'surround', default: true, channels: '6' },
  { groupId: 'undecodable', default: true, channels: '16/JOC' },
];
const paired = (...pictures) =>
  pictures.flatMap((picture) => ['stereo', 'surround'].map((id) => ({ ...picture, audioGroups: [id] })));

it.each([
  [{ showsHdr: true }, ['720p surround', '2160p HDR surround']],
  [{ showsHdr: false }, ['720p surround']],
])('offers each picture once, with the best sound that plays: %o', (abilities, names) => {
  const usable = usableLevels(paired(rung(720), rung(2160, 2e7, HDR)), GROUPS, abilities);
  expect(usable.map((level) => `${levelName(level)} ${level.audioGroups[0]}`)).toEqual(names);
});

it('plays HDR on any display when there is nothing else', () => {
  expect(usableLevels([rung(2160, 2e7, HDR)], [], { showsHdr: false })).toHaveLength(1);
});

it.each([
  ['a film', [rung(360), rung(720), rung(1080)], 720],
  ['a ladder with a gap', [rung(360), rung(1080), rung(2160)], 1080],
  ['a small film', [rung(240), rung(480)], 480],
  ['slides', [rung(360, 150_000), rung(720, 200_000), rung(1440, 400_000)], 1440],
])('never caps %s below a legible rung', (_name, levels, height) => {
  expect(levels[leastCap(levels)].height).toBe(height);
});
