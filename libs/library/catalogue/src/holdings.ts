import { type Holdings, isMedia, type ItemOwner, objectKeysOf, type StoredItem } from '@spancast/contracts';
import type { ObjectStore } from '@spancast/store';
import type { Catalogue } from './catalogue.ts';
import { titlePrefix, TITLES_PREFIX } from './records.ts';
import { isKeptUpload, sourcePrefix } from './source-parts.ts';
import { formerTracks, type Title } from './title.ts';

/** Says whose each stored item is, and finds those that have gone from under their titles. */
export class TitleHoldings implements Holdings {
  constructor(private readonly parts: { readonly catalogue: Catalogue; readonly store: ObjectStore }) {}

  ownerOf({ key, isRecord }: StoredItem): ItemOwner | 'unused' | 'other' {
    const { catalogue } = this.parts;
    if (!key.startsWith(TITLES_PREFIX)) return 'other';
    const [, titleId = '', name = ''] = key.split('/');
    if (catalogue.wasDeleted(titleId)) return 'unused';
    const title = catalogue.get(titleId);
    const owner = { titleId, name: title?.name ?? null };
    if (isRecord) return { ...owner, part: `record ${name}`, isPlayed: true };
    if (title ? isKeptUpload(title, key) : key.startsWith(sourcePrefix(titleId)))
      return { ...owner, part: 'uploaded file', isPlayed: false };
    if (!title) return { ...owner, part: `object ${name}`, isPlayed: false };
    if (title.replacement?.tracks.some((each) => objectKeysOf(each).includes(key))) {
      return { ...owner, part: 'replacement', isPlayed: false };
    }
    const track = [...title.tracks, ...formerTracks(title)].find((each) => objectKeysOf(each).includes(key));
    if (!track) return 'unused';
    const isPlayed = isMedia(track) || track.kind === 'subtitle';
    return { ...owner, part: isPlayed ? `${track.kind} track ${track.id}` : track.kind, isPlayed };
  }

  async *missing(signal: AbortSignal): AsyncGenerator<StoredItem> {
    const { catalogue, store } = this.parts;
    const ids = new Set([...catalogue.titles.all()].map(({ id }) => id));
    for await (const { key } of store.listRecords(TITLES_PREFIX)) {
      const [, id = '', name] = key.split('/');
      if (name === 'title' || name === 'outcome') ids.add(id);
    }
    for (const id of ids) {
      signal.throwIfAborted();
      const first = new Set((await this.missingFrom(id)).map(({ key }) => key));
      // A track that was being removed looks lost only once.
      if (first.size > 0) yield* (await this.missingFrom(id)).filter(({ key }) => first.has(key));
    }
  }

  private async missingFrom(id: string): Promise<StoredItem[]> {
    const { catalogue, store } = this.parts;
    const title = await catalogue.refresh(id);
    if (!title) return catalogue.wasDeleted(id) ? [] : [{ key: `${titlePrefix(id)}title`, isRecord: true }];
    const sizes = new Map<string, number>();
    for await (const { key, sizeBytes } of store.list(titlePrefix(id))) sizes.set(key, sizeBytes);
    // A store lists a file that is cut short as empty.
    const keys = [...title.tracks.flatMap(objectKeysOf).filter((key) => !sizes.get(key)), ...gapInSource(title, sizes)];
    const objects = keys.map((key) => ({ key, isRecord: false }));
    return lacksTrack(title) ? [...objects, { key: `${titlePrefix(id)}track`, isRecord: true }] : objects;
  }
}

/** A key for the first byte of an uploaded file that no part holds, if there is one. */
export function gapInSource(
  { id, source, sourceEdition, keepsUpload }: Pick<Title, 'id' | 'source' | 'sourceEdition' | 'keepsUpload'>,
  sizes: ReadonlyMap<string, number>,
): string[] {
  if (!keepsUpload) return [];
  const prefix = sourcePrefix(id, sourceEdition);
  const parts = [...sizes]
    .filter(([key]) => key.startsWith(prefix))
    .map(([key, sizeBytes]) => ({ offsetBytes: parseInt(key.slice(prefix.length)), sizeBytes }))
    .sort((a, b) => a.offsetBytes - b.offsetBytes);
  let heldBytes = 0;
  for (const { offsetBytes, sizeBytes } of parts) {
    if (offsetBytes <= heldBytes) heldBytes = Math.max(heldBytes, offsetBytes + sizeBytes);
  }
  return heldBytes < source.sizeBytes ? [`${prefix}${heldBytes}`] : [];
}

/** No record lists a title's tracks, so a lost one shows only by what is left: thumbnails come from a picture. */
function lacksTrack({ status, pending, damaged, tracks, video, keptVideo, thumbnails }: Title): boolean {
  return (
    status === 'ready' &&
    !pending &&
    !damaged &&
    (thumbnails ? video.length + keptVideo.length === 0 : !tracks.some(isMedia))
  );
}
