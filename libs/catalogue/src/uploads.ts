import type { Clock } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import type { ObjectStore } from '@spancast/store';
import { formatSize, MiB, TiB } from '@spancast/units';
import { z } from 'zod';
import { type Catalogue, newTitleId } from './catalogue.ts';
import { encodeRecord, FORMAT, TITLE_ID } from './records.ts';
import { newPartKey, sourcePrefix } from './source-parts.ts';
import type { Title } from './title.ts';

export const MAX_UPLOAD_BYTES = TiB;
/** How long a resumable upload may stay unfinished. */
export const UPLOAD_LIFETIME_MS = 7 * 86_400_000;
/** The most that a crash can take from a resumable upload. */
const PART_BYTES = 64 * MiB;
const PREFIX = 'uploads/';

const UploadState = z.object({
  sourceName: z.string(),
  private: z.boolean(),
  createdWallMs: z.number(),
  sizeBytes: z.int(),
  receivedBytes: z.int(),
});
const StoredUpload = UploadState.extend({ format: z.literal(FORMAT) });
export type UploadState = z.infer<typeof UploadState>;
export type UploadedFile = Pick<UploadState, 'sourceName' | 'private'>;

export function uploadRecordKey(id: string): string {
  return PREFIX + id;
}

export function checkUploadSize(sizeBytes: number): void {
  if (sizeBytes === 0) throw new Refusal('invalid', 'The file is empty.');
  if (sizeBytes > MAX_UPLOAD_BYTES) {
    throw new Refusal('too-large', `A file may be at most ${formatSize(MAX_UPLOAD_BYTES)}.`);
  }
}

/** Files on their way into the store. An upload has its title's id, and is whole exactly when that title exists. */
export class Uploads {
  constructor(private readonly parts: { catalogue: Catalogue; store: ObjectStore; clock: Clock }) {}

  /** A whole file at once. If the body fails, nothing is kept. */
  async receive(file: UploadedFile, body: AsyncIterable<Uint8Array>): Promise<Title> {
    const id = newTitleId();
    const { sizeBytes } = await this.parts.store.put(newPartKey(id, 0), withinLimits(body));
    return this.parts.catalogue.create({ ...file, id, source: { kind: 'upload', sizeBytes } });
  }

  async begin(id: string, file: UploadedFile, sizeBytes: number): Promise<void> {
    checkUploadSize(sizeBytes);
    await this.save(id, { ...file, sizeBytes, receivedBytes: 0, createdWallMs: this.parts.clock.wallMs() });
  }

  async state(id: string): Promise<UploadState> {
    const text = TITLE_ID.test(id) ? await this.parts.store.getRecord(uploadRecordKey(id)) : undefined;
    const title = await this.parts.catalogue.find(id);
    if (title?.source.kind === 'upload') {
      return UploadState.parse({ ...title, sizeBytes: title.source.sizeBytes, receivedBytes: title.source.sizeBytes });
    }
    if (text === undefined) throw new Refusal('not-found', 'There is no such upload.');
    return StoredUpload.parse(JSON.parse(text));
  }

  /** Adds to an upload that holds `offsetBytes`, and returns how much is durable now. A body may end early. */
  async append(id: string, offsetBytes: number, body: AsyncIterable<Uint8Array>): Promise<number> {
    const { catalogue, store } = this.parts;
    const state = await this.state(id);
    let receivedBytes = offsetBytes;
    for await (const part of inParts(body)) {
      receivedBytes += (await store.put(newPartKey(id, receivedBytes), part)).sizeBytes;
      if (receivedBytes < state.sizeBytes) {
        await this.save(id, { ...state, receivedBytes });
      } else {
        await catalogue.create({ ...state, id, source: { kind: 'upload', sizeBytes: receivedBytes } });
        await store.deleteRecord(uploadRecordKey(id));
      }
    }
    return receivedBytes;
  }

  /** Gives up an unfinished upload. */
  async remove(id: string): Promise<void> {
    const { catalogue, store } = this.parts;
    if (!(await catalogue.refresh(id)))
      for await (const { key } of store.list(sourcePrefix(id))) await store.delete(key);
    await store.deleteRecord(uploadRecordKey(id));
  }

  /** Forgets uploads that were abandoned, which makes leftovers of their parts. */
  async removeExpired(): Promise<void> {
    const { store, clock } = this.parts;
    for await (const { key, value } of store.listRecords(PREFIX)) {
      const { createdWallMs } = StoredUpload.parse(JSON.parse(value));
      if (clock.wallMs() - createdWallMs > UPLOAD_LIFETIME_MS) await store.deleteRecord(key);
    }
  }

  private save(id: string, state: UploadState): Promise<void> {
    return this.parts.store.putRecord(uploadRecordKey(id), encodeRecord(state));
  }
}

async function* withinLimits(body: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let sizeBytes = 0;
  for await (const chunk of body) {
    if (chunk.length > 0) checkUploadSize((sizeBytes += chunk.length));
    yield chunk;
  }
  checkUploadSize(sizeBytes);
}

/** Cuts a body into parts of about `PART_BYTES`, each of which must be read to its end before the next. */
async function* inParts(body: AsyncIterable<Uint8Array>): AsyncGenerator<AsyncIterable<Uint8Array>> {
  const chunks = body[Symbol.asyncIterator]();
  let next = await chunks.next();
  async function* part(): AsyncGenerator<Uint8Array> {
    for (let sizeBytes = 0; !next.done && sizeBytes < PART_BYTES; next = await chunks.next()) {
      sizeBytes += next.value.length;
      yield next.value;
    }
  }
  while (!next.done) yield part();
}
