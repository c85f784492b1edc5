import { BackupStart } from '@spancast/api';
import { decodeListing, type Listed, type Scope, type Source } from '@spancast/backup/source';
import { messageOf, Refusal } from '@spancast/contracts';
import type { ServerClient } from '../client/server-client.ts';

/** The store of a running server, through its API. */
export class ServerSource implements Source {
  constructor(private readonly client: ServerClient) {}

  async libraryId(): Promise<string> {
    try {
      return (await this.client.json('POST', '/backup', BackupStart)).libraryId;
    } catch (error) {
      if (!(error instanceof Refusal && error.kind === 'not-found')) throw error;
      throw new Refusal('not-found', `${this.client.url} is of a release that makes no backups: upgrade it.`);
    }
  }

  list(scopes: readonly Scope[]): AsyncIterable<Listed> {
    return decodeListing(this.get('/backup/listing', { of: scopes.join() }));
  }

  read(key: string, fromBytes: number): AsyncIterable<Buffer> {
    return this.get('/backup/object', { key, from: String(fromBytes) });
  }

  private async *get(path: string, query: Record<string, string>): AsyncGenerator<Buffer> {
    const response = await this.client.request('GET', `${path}?${new URLSearchParams(query).toString()}`);
    try {
      yield* response as AsyncIterable<Buffer>;
    } catch (cause) {
      throw new Refusal('unavailable', `The answer from ${this.client.url} broke off: ${messageOf(cause)}`, { cause });
    }
  }
}
