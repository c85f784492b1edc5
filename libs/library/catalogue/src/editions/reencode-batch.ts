import { randomBytes } from 'node:crypto';
import { LadderChoice, type ReencodeBatchView, ReencodeCounts } from '@spancast/api';
import { parseJson, Refusal } from '@spancast/contracts';
import type { ObjectStore } from '@spancast/store';
import { z } from 'zod';
import type { Catalogue } from '../catalogue.ts';
import { encodeRecord, FORMAT } from '../records.ts';

// Gateways write the one record and workers the other, so that a count cannot undo a cancellation.
const REQUEST_KEY = 'ingest/reencode';
const COUNTS_KEY = 'ingest/reencode-counts';

const Versioned = z.object({ format: z.literal(FORMAT), id: z.string() });
const StoredRequest = Versioned.extend({ ladder: LadderChoice.nullable(), cancelled: z.boolean() });
const StoredCounts = Versioned.extend({ counts: ReencodeCounts });

/** The latest request to re-encode the whole library. It is one record, whatever the number of titles. */
export class ReencodeBatch {
  constructor(private readonly parts: { readonly store: ObjectStore; readonly catalogue: Catalogue }) {}

  async status(): Promise<ReencodeBatchView | null> {
    const { store } = this.parts;
    const request = parseJson(StoredRequest, (await store.getRecord(REQUEST_KEY)) ?? '');
    if (!request) return null;
    const { id, ladder, cancelled } = request;
    const counted = parseJson(StoredCounts, (await store.getRecord(COUNTS_KEY)) ?? '');
    const counts = counted?.id === id ? counted.counts : null;
    return { id, ladder, counts, state: cancelled ? 'cancelled' : counts?.remaining === 0 ? 'finished' : 'running' };
  }

  /** Asking again for the one that is running changes nothing. */
  async begin(ladder: LadderChoice | null): Promise<ReencodeBatchView> {
    const latest = await this.status();
    if (latest?.state === 'running') {
      if (String(latest.ladder) === String(ladder)) return latest;
      throw new Refusal('conflict', 'The library is being re-encoded with another ladder. Cancel that first.');
    }
    const id = randomBytes(6).toString('hex');
    await this.parts.store.putRecord(REQUEST_KEY, encodeRecord({ id, ladder, cancelled: false }));
    return { id, ladder, counts: null, state: 'running' };
  }

  /** The titles that are done stay so. */
  async cancel(): Promise<ReencodeBatchView> {
    const latest = await this.status();
    if (latest?.state !== 'running') throw new Refusal('conflict', 'The library is not being re-encoded.');
    const { id, ladder } = latest;
    await this.parts.store.putRecord(REQUEST_KEY, encodeRecord({ id, ladder, cancelled: true }));
    await this.stopTitles(id);
    return { ...latest, state: 'cancelled' };
  }

  async stopTitles(batchId: string): Promise<void> {
    const { catalogue } = this.parts;
    for (const { id, replacement } of [...catalogue.titles.all()]) {
      if (replacement?.reencode?.batchId === batchId && replacement.error === null)
        await catalogue.editions.withdraw(id, replacement.edition);
    }
  }

  setCounts(id: string, counts: ReencodeCounts): Promise<void> {
    return this.parts.store.putRecord(COUNTS_KEY, encodeRecord({ id, counts }));
  }
}
