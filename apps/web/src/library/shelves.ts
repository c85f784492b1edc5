import type { TitlePage } from '@spancast/api';
import { listPublicTitles } from '../api/titles.ts';

/** Fills whole rows of two, three or four. */
const PAGE_SIZE = 24;
const SIDE_LIST_SIZE = 20;
const BUSY_POLL_MS = 1500;
const IDLE_POLL_MS = 20_000;

/** Each status is listed apart, so that a large import does not bury what can be watched. */
export interface Shelves {
  readonly query: string;
  readonly ready: TitlePage;
  readonly processing: TitlePage;
  readonly queued: TitlePage;
  readonly failed: TitlePage;
}

export async function loadShelves(query: string, cursor: string | undefined): Promise<Shelves> {
  const side = { q: query, limit: SIDE_LIST_SIZE };
  const [ready, processing, queued, failed] = await Promise.all([
    listPublicTitles({ q: query, limit: PAGE_SIZE, cursor, status: 'ready' }),
    listPublicTitles({ ...side, status: 'processing' }),
    listPublicTitles({ ...side, status: 'queued' }),
    listPublicTitles({ ...side, status: 'failed' }),
  ]);
  return { query, ready, processing, queued, failed };
}

export function pollIntervalMs({ query, ready, processing, queued }: Shelves): number {
  const titles = [...ready.items, ...processing.items, ...queued.items];
  const awaitingFirst = !query && titles.length === 0;
  return awaitingFirst || titles.some((title) => !title.complete) ? BUSY_POLL_MS : IDLE_POLL_MS;
}

/** `3`, or `20+` when the list goes on. */
export function sizeOf({ items, next }: TitlePage): string {
  return `${items.length}${next ? '+' : ''}`;
}
