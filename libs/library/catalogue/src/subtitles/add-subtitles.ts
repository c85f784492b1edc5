import { createHash } from 'node:crypto';
import type { SubtitleQuery } from '@spancast/api';
import { Refusal, type SubtitleTrack } from '@spancast/contracts';
import type { ObjectStore } from '@spancast/store';
import {
  convertSubtitles,
  firstCueSeconds,
  languageTag,
  oneLine,
  parseSubtitleName,
  rolesInLabel,
  trackLabel,
} from '@spancast/subtitles';
import { type Catalogue, newObjectKey } from '../catalogue.ts';
import type { Title } from '../title.ts';

const MAX_TRACKS = 200;
/** Added files follow the tracks that came inside the video. */
const FIRST_ORDER = 1000;

export interface SubtitleParts {
  readonly catalogue: Catalogue;
  readonly store: ObjectStore;
}

export type SubtitleDescription = Omit<SubtitleTrack, 'kind' | 'objectKey' | 'sizeBytes' | 'firstCueSeconds'>;

/** Adding the same cues under the same language and label again changes nothing. */
export async function addSubtitleFile(
  parts: SubtitleParts,
  title: Title,
  bytes: Uint8Array,
  file: SubtitleQuery,
): Promise<Title> {
  const { description, vtt } = await convertSubtitleFile(title, bytes, file);
  return addSubtitleTrack(parts, title, description, vtt);
}

export async function convertSubtitleFile(
  title: Title,
  bytes: Uint8Array,
  file: SubtitleQuery,
): Promise<{ description: SubtitleDescription; vtt: string }> {
  const named = parseSubtitleName(file.name, title.sourceName, file);
  const { forced, sdh } = named;
  const language = file.language === undefined ? named.language : (languageTag(file.language) ?? file.language);
  const usualLabel =
    language === named.language
      ? named.label
      : trackLabel(languageTag(file.language), rolesInLabel(named), 'Subtitles');
  const label = oneLine(file.label ?? '') || usualLabel;
  const vtt = await convertSubtitles(bytes, { encoding: file.encoding ?? named.encoding, language });
  // Taken from the content, an id never comes to mean other bytes. A file gets the same one from release 0.1, which
  // tells SDH by the label alone.
  const unlabelled = sdh && !label.includes('SDH') ? ['sdh'] : [];
  const digest = createHash('sha256').update(JSON.stringify([language, label, forced, vtt, ...unlabelled]));
  const order = lastPlace(title);
  return {
    description: { id: `s-${digest.digest('hex').slice(0, 12)}`, language, label, order, forced, sdh },
    vtt,
  };
}

export async function addSubtitleTrack(
  { catalogue, store }: SubtitleParts,
  title: Title,
  description: SubtitleDescription,
  vtt: string,
): Promise<Title> {
  if (title.subtitles.some((track) => track.id === description.id)) return title;
  checkRoom(title);
  const { key, sizeBytes } = await store.put(newObjectKey(title.id, description.id), [Buffer.from(vtt)]);
  const measured = { objectKey: key, sizeBytes, firstCueSeconds: firstCueSeconds(vtt) };
  const track: SubtitleTrack = { kind: 'subtitle', ...description, ...measured };
  const goesLast = description.order === lastPlace(title);
  // Other tracks may have been added since `title` was read.
  return catalogue.addTrack(title.id, track, (now) => {
    checkRoom(now);
    return goesLast ? { ...track, order: lastPlace(now) } : track;
  });
}

function lastPlace({ subtitles }: Title): number {
  return Math.max(FIRST_ORDER, ...subtitles.map((track) => track.order + 1));
}

function checkRoom({ subtitles }: Title): void {
  if (subtitles.length >= MAX_TRACKS) {
    throw new Refusal('too-large', `A title may have at most ${MAX_TRACKS} subtitle tracks.`);
  }
}
