import type { Readable } from 'node:stream';
import { MAX_NAME_LENGTH, UploadQuery } from '@spancast/api';
import { UPLOAD_LIFETIME_MS, type Uploads } from '@spancast/catalogue';
import { Refusal } from '@spancast/contracts';
import { DataStore, Upload } from '@tus/server';

/** Shows the catalogue's uploads to tus. Nothing is kept here, so any gateway can take the next chunk. */
export class UploadStore extends DataStore {
  override extensions = ['creation', 'creation-with-upload', 'termination', 'expiration'];

  constructor(private readonly uploads: Uploads) {
    super();
  }

  override async create(upload: Upload): Promise<Upload> {
    const { filename, name, private: isPrivate } = upload.metadata ?? {};
    const file = UploadQuery.safeParse({ name: filename ?? name ?? 'Untitled', private: isPrivate ?? undefined });
    if (!file.success) {
      throw new Refusal(
        'invalid',
        `Metadata takes \`filename\`, of 1 to ${MAX_NAME_LENGTH} characters, and \`private\`, true or false.`,
      );
    }
    await this.uploads.begin(upload.id, { sourceName: file.data.name, private: file.data.private }, upload.size ?? 0);
    return upload;
  }

  override async getUpload(id: string): Promise<Upload> {
    const state = await this.uploads.state(id);
    return new Upload({
      id,
      size: state.sizeBytes,
      offset: state.receivedBytes,
      metadata: { filename: state.sourceName, private: String(state.private) },
      creation_date: new Date(state.createdWallMs).toISOString(),
    });
  }

  override write(body: Readable, id: string, offset: number): Promise<number> {
    return this.uploads.append(id, offset, body);
  }

  override async remove(id: string): Promise<void> {
    await this.uploads.state(id);
    await this.uploads.remove(id);
  }

  override getExpiration(): number {
    return UPLOAD_LIFETIME_MS;
  }
}
