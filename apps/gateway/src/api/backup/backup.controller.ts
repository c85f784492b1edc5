import { Readable } from 'node:stream';
import { Controller, Get, Inject, Post, Query, StreamableFile } from '@nestjs/common';
import { BackupListingQuery, BackupObjectQuery, BackupStart } from '@spancast/api';
import { encodeListing, type Scope, StoreSource } from '@spancast/backup/source';
import { checkPrefix, type ObjectStore } from '@spancast/store';
import { NeedsAdminToken } from '../access/admin-token.ts';
import { Audited } from '../audit/marks.ts';
import { Answers } from '../openapi.ts';
import { STORE } from '../tokens.ts';

/** The store as it is, signing keys and all, for `spancast backup`. */
@Controller('api/v1/backup')
@NeedsAdminToken()
export class BackupController {
  private readonly source: StoreSource;

  constructor(@Inject(STORE) store: ObjectStore) {
    this.source = new StoreSource(store);
  }

  @Post()
  @Audited({ mends: true })
  @Answers(200, 'Begin a backup; only with the admin token', BackupStart)
  async begin(): Promise<BackupStart> {
    return { libraryId: await this.source.libraryId() };
  }

  @Get('listing')
  @Answers(200, 'The records or objects under each prefix in turn, as lines of JSON; only with the admin token')
  listing(@Query({ schema: BackupListingQuery }) { of }: BackupListingQuery): StreamableFile {
    const scopes = of.split(',') as Scope[];
    for (const scope of scopes) checkPrefix(scope.slice(scope.indexOf('/') + 1));
    const lines = Readable.from(encodeListing(this.source.list(scopes)), { objectMode: false });
    return new StreamableFile(lines, { type: 'application/x-ndjson' });
  }

  @Get('object')
  @Answers(200, 'The bytes of an object, read behind viewers; only with the admin token')
  async object(@Query({ schema: BackupObjectQuery }) { key, from }: BackupObjectQuery): Promise<StreamableFile> {
    const chunks = this.source.read(key, from);
    // A fault can be named only before the answer begins. One that comes later breaks it off, and is asked for again.
    const first = await chunks.next();
    async function* body(): AsyncGenerator<Buffer> {
      if (!first.done) yield first.value;
      yield* chunks;
    }
    return new StreamableFile(Readable.from(body(), { objectMode: false }), { type: 'application/octet-stream' });
  }
}
