import type {
  CacheView,
  CollectionChanges,
  CollectionPage,
  CollectionQuery,
  CollectionView,
  Me,
  NewCollection,
  Scope,
  MaintenanceStatus,
  Stats,
  SubtitleQuery,
  TitleChanges,
  TitlePage,
  TitleQuery,
  TitleView,
  UploadPage,
  UploadView,
} from '@spancast/api';
import type { MigrationStatus, StorageReport } from '@spancast/contracts';
import { ROOT } from './limits.ts';
import { orEmpty } from './pages.ts';
import { asFailure, requestApi } from './request.ts';
import { queryOf } from './urls.ts';

export type MaintenanceJob = 'scrub' | 'rebuild' | 'move';

/** The REST API, as whoever has opened the console. */
export class AdminApi {
  constructor(
    /** None for a person, whom the browser names by itself. */
    readonly headers: Readonly<Record<string, string>>,
    public me: Me,
    private readonly onRefused: () => void,
  ) {}

  /** In a collection, or with none in the whole library. It decides only what is shown: the server checks again. */
  may(scope: Scope, at?: Pick<CollectionView, 'id' | 'ancestors'>): boolean {
    const around = [null, at?.id, ...(at?.ancestors ?? []).map(({ id }) => id)];
    return this.me.rights.some(({ scopes, collectionId }) => scopes.includes(scope) && around.includes(collectionId));
  }

  maySomewhere(scope: Scope): boolean {
    return this.me.rights.some(({ scopes }) => scopes.includes(scope));
  }

  titles(query: TitleQuery): Promise<TitlePage> {
    return orEmpty(this.send('GET', `/titles${queryOf(query)}`), query.cursor);
  }

  title(id: string): Promise<TitleView> {
    return this.send('GET', `/titles/${id}`);
  }

  change(id: string, changes: TitleChanges): Promise<unknown> {
    return this.send('PATCH', `/titles/${id}`, changes);
  }

  delete(id: string): Promise<unknown> {
    return this.send('DELETE', `/titles/${id}`);
  }

  order(id: string, order: 'retry' | 'cancel'): Promise<unknown> {
    return this.send('POST', `/titles/${id}/${order}`);
  }

  addSubtitles(id: string, file: File, options: Omit<SubtitleQuery, 'name'>): Promise<unknown> {
    // Sliced, to shed the type that the browser guessed from the file's name.
    const body = file.slice(0, file.size, 'application/octet-stream');
    return this.send('POST', `/titles/${id}/subtitles${queryOf({ name: file.name, ...options })}`, body);
  }

  removeSubtitles(id: string, trackId: string): Promise<unknown> {
    return this.send('DELETE', `/titles/${id}/subtitles/${trackId}`);
  }

  setPoster(id: string, jpeg: Blob): Promise<unknown> {
    return this.send('PUT', `/titles/${id}/poster`, jpeg);
  }

  removePoster(id: string): Promise<unknown> {
    return this.send('DELETE', `/titles/${id}/poster`);
  }

  /** Cancels one that is under way, or dismisses one that failed. */
  endReplacement(id: string): Promise<unknown> {
    return this.send('DELETE', `/titles/${id}/replacement`);
  }

  /** An address of the original that needs no token, for a minute. */
  sourceTicket(id: string): Promise<{ url: string }> {
    return this.send('POST', `/titles/${id}/source/ticket`);
  }

  dropSource(id: string): Promise<unknown> {
    return this.send('DELETE', `/titles/${id}/source`);
  }

  collections(query: CollectionQuery): Promise<CollectionPage> {
    return orEmpty(this.send('GET', `/collections${queryOf(query)}`), query.cursor);
  }

  /** Null is the top of the library. */
  collection(id: string | null): Promise<CollectionView> {
    return this.send('GET', `/collections/${id ?? ROOT}`);
  }

  addCollection(collection: NewCollection): Promise<unknown> {
    return this.send('POST', '/collections', collection);
  }

  changeCollection(id: string, changes: CollectionChanges): Promise<unknown> {
    return this.send('PATCH', `/collections/${id}`, changes);
  }

  deleteCollection(id: string): Promise<unknown> {
    return this.send('DELETE', `/collections/${id}`);
  }

  async unfinishedUploads(cursor?: string): Promise<UploadView[]> {
    const { items, next } = await this.send<UploadPage>('GET', `/uploads${queryOf({ limit: 1000, cursor })}`);
    return next === null ? items : [...items, ...(await this.unfinishedUploads(next))];
  }

  setUploadPrivate(id: string, isPrivate: boolean): Promise<unknown> {
    return this.send('PUT', `/uploads/${id}/visibility`, { private: isPrivate });
  }

  removeUpload(id: string): Promise<unknown> {
    return this.send('DELETE', `/uploads/${id}`, undefined, { 'tus-resumable': '1.0.0' });
  }

  stats(): Promise<Stats> {
    return this.send('GET', '/stats');
  }

  cache(): Promise<CacheView> {
    return this.send('GET', '/cache');
  }

  storage(): Promise<StorageReport> {
    return this.send('GET', '/storage');
  }

  /** Null before the first job of its kind. */
  maintenance(job: MaintenanceJob): Promise<MaintenanceStatus | null> {
    return this.send('GET', `/storage/${job}`);
  }

  startMaintenance(job: MaintenanceJob): Promise<unknown> {
    return this.send('POST', `/storage/${job}`);
  }

  /** Null if there has been none. */
  migration(): Promise<MigrationStatus | null> {
    return this.send('GET', '/migration');
  }

  cancelMigration(): Promise<unknown> {
    return this.send('DELETE', '/migration');
  }

  async send<Answer>(method: string, path: string, body?: object, more = {}): Promise<Answer> {
    const headers = { ...this.headers, ...more };
    const content =
      body === undefined || body instanceof Blob
        ? { headers, body }
        : { headers: { ...headers, 'content-type': 'application/json' }, body: JSON.stringify(body) };
    try {
      return await requestApi<Answer>(path, { method, ...content });
    } catch (error) {
      if (asFailure(error).status === 401) this.onRefused();
      throw error;
    }
  }
}
