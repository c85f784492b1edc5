import type { Peer } from '../membership/peer.ts';
import { type RecordEntry, isNewer, MAX_PAGE_ENTRIES, PAGE_BYTES } from '../node-port.ts';

/**
 * In format 1, the writes of this process that a node has missed. They are handed over before the node is next asked anything, so
 * it never shows this process an older record than it wrote, even as the last of two. Past one page of them, the rest
 * is left to the rebuild.
 */
export class Hints {
  private readonly missed = new Map<Peer, Map<string, RecordEntry>>();

  keep(peer: Peer, entry: RecordEntry): void {
    const entries = this.missed.get(peer) ?? new Map<string, RecordEntry>();
    this.missed.set(peer, entries);
    const held = entries.get(entry.key);
    const bytes = [...entries.values()].reduce((sum, { value }) => sum + (value?.length ?? 0), 0);
    const fits = entries.size < MAX_PAGE_ENTRIES && bytes < PAGE_BYTES;
    if ((fits || held) && isNewer(entry, held)) entries.set(entry.key, entry);
  }

  async handOver(peer: Peer, write: (entries: RecordEntry[]) => Promise<unknown>): Promise<void> {
    const entries = this.missed.get(peer);
    if (!entries?.size) return;
    const sent = [...entries.values()];
    await write(sent);
    for (const entry of sent) if (entries.get(entry.key) === entry) entries.delete(entry.key);
  }
}
