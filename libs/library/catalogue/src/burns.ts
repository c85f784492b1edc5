import { objectKeysOf, Refusal } from '@spancast/contracts';
import { type BurnRequest, burnRecordName, encodeRecord, trackRecordName } from './records.ts';
import type { Title } from './title.ts';
import type { Writer } from './writer.ts';

/** Requests to draw a source's picture subtitles on a rendition. A request is over once its track is listed. */
export class Burns {
  constructor(private readonly writer: Writer) {}

  /** Changes nothing if they are burnt in already, or on their way. */
  request(id: string, stream: number): Promise<Title> {
    return this.writer.locked(id, async (title, write) => {
      if (title.status !== 'ready') throw new Refusal('conflict', 'This title does not play.');
      const streams = title.pictureSubtitles.map((each) => each.stream);
      if (!streams.includes(stream)) throw new Refusal('not-found', lackOf(title, streams));
      if (title.burntVideo.some(({ burntIn }) => burntIn?.order === stream)) return;
      if (title.burns.some((burn) => burn.stream === stream && burn.error === null)) return;
      if (title.source.kind === 'upload' && !title.keepsUpload)
        throw new Refusal('conflict', 'Its uploaded file was dropped, and the subtitles with it.');
      const createdWallMs = this.writer.parts.clock.wallMs();
      const burn: BurnRequest = { stream, sourceEdition: title.sourceEdition, createdWallMs, error: null };
      await write.putText(burnRecordName(stream), encodeRecord(burn));
    });
  }

  /** With no error, call it once the track is listed. */
  async end(id: string, burn: BurnRequest, error: string | null): Promise<void> {
    await this.writer.locked(id, async (_title, write) => {
      const { burns } = await this.writer.mirror.recordsOf(id);
      if (!burns.some((each) => each.stream === burn.stream && each.createdWallMs === burn.createdWallMs)) return;
      const name = burnRecordName(burn.stream);
      await (error === null ? write.remove(name) : write.putText(name, encodeRecord({ ...burn, error })));
    });
  }

  /** Removes the rendition, or calls off or dismisses the request for it. */
  async remove(id: string, stream: number): Promise<Title> {
    const unused: string[] = [];
    const changed = await this.writer.locked(id, async (title, write) => {
      const tracks = title.burntVideo.filter(({ burntIn }) => burntIn?.order === stream);
      if (tracks.length === 0 && !title.burns.some((burn) => burn.stream === stream))
        throw new Refusal('not-found', 'These subtitles are not burnt in.');
      await write.remove(burnRecordName(stream));
      for (const track of tracks) await write.remove(trackRecordName(track.id));
      unused.push(...tracks.flatMap(objectKeysOf));
    });
    for (const key of unused) await this.writer.parts.store.delete(key);
    return changed;
  }
}

function lackOf({ recipe }: Title, streams: readonly number[]): string {
  if (streams.length > 0) return `That stream has no picture subtitles. These have: ${streams.join(', ')}.`;
  if (recipe !== undefined) return 'This title has no picture subtitles.';
  return 'An earlier release imported this title, and noted no picture subtitles. Re-encode it first.';
}
