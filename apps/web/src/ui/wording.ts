import type { CollectionView, KeptTrackView, TitleView } from '@spancast/api';

const DATE = new Intl.DateTimeFormat('en', { dateStyle: 'medium' });
const MOMENT = new Intl.DateTimeFormat('en', { dateStyle: 'medium', timeStyle: 'short' });

/** `1 viewer`, `1,200 viewers`. */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

/** `2 collections, 12 titles`. */
export function contentsOf({ collectionCount, titleCount }: CollectionView): string {
  const counts = Object.entries({ collection: collectionCount, title: titleCount }).filter(([, count]) => count > 0);
  return counts.map(([noun, count]) => counted(count, noun)).join(', ') || 'Empty';
}

/** Cut towards zero, so that nearly done is not 100%, nor a hair below nothing -1%. */
export function percent(share: number): string {
  return `${Math.trunc(share * 100)}%`;
}

export function addedOn(title: TitleView): string {
  return DATE.format(new Date(title.createdAt));
}

export function moment(isoTime: string): string {
  return MOMENT.format(new Date(isoTime));
}

export const CODEC_NAMES: Readonly<Record<string, string>> = {
  hvc1: 'HEVC',
  hev1: 'HEVC',
  av01: 'AV1',
  vp09: 'VP9',
  mp4a: 'AAC',
  'ac-3': 'AC-3',
  'ec-3': 'E-AC-3',
};
const LAYOUT_NAMES: Readonly<Record<number, string>> = { 1: 'mono', 2: 'stereo', 6: '5.1', 8: '7.1' };

/** Named by its shorter side, so that a portrait picture reads as its landscape twin does. */
export function qualityName({ width, height }: { width: number; height: number }): string {
  return `${Math.min(width, height)}p`;
}

/** Such as "2160p HEVC HDR10", or "E-AC-3 5.1". */
export function keptName(track: KeptTrackView): string {
  const codec = CODEC_NAMES[track.codec.slice(0, 4)] ?? track.codec;
  if (track.kind === 'audio') return `${codec} ${LAYOUT_NAMES[track.channels] ?? `${track.channels} channels`}`;
  return `${qualityName(track)} ${codec}${{ SDR: '', PQ: ' HDR10', HLG: ' HLG' }[track.range]}`;
}

export function pictureOf({ renditions: [best], keptTracks: [kept] }: TitleView): string {
  if (kept?.kind === 'video') return keptName(kept);
  return best ? qualityName(best) : 'Audio';
}

/** What an unfinished import is doing. */
export function importStep({ status, progress, reencode }: TitleView): string {
  if (progress) return progress.step.charAt(0).toUpperCase() + progress.step.slice(1);
  return status === 'queued' || reencode ? 'Waiting its turn' : 'Importing';
}
