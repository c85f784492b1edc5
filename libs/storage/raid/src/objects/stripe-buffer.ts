import { copyOfChunk, recycleChunk } from '../chunk-memory.ts';
import type { ChunkLayout, ChunkVisitor } from '../chunks.ts';
import type { ChunkRange } from './striped-object.ts';

/** A chunk on its way to its first user, or held for its second. */
interface Entry {
  readonly unit: string;
  readonly chunk: number;
  readonly sizeBytes: number;
  /** The read that brings it. */
  arrival?: Promise<void>;
  /** If it came before its second user did. */
  copy?: Buffer;
  /** If its second user came first. */
  secondUser?: (chunk: Buffer) => void;
}

type Fetch = (range: ChunkRange, visit: ChunkVisitor) => Promise<void>;

/**
 * In a group that lacks a unit, each of the others is needed twice: to be played, and to reconstruct the missing one.
 * The buffer holds a chunk from its first use to its second, so that degraded reading moves no more bytes than healthy
 * reading. A group's other missing units are recovered along with the first, and wait here too. When it is full
 * the oldest chunks go, and are read again if they are wanted.
 */
export class StripeBuffer {
  /** The oldest first. */
  private readonly chunks = new Set<Entry>();
  /** By unit and then by chunk, since making and hashing a name for each chunk is a good part of a degraded read. */
  private readonly units = new Map<string, Map<number, Entry>>();
  private heldBytes = 0;

  constructor(private readonly capacityBytes: number) {}

  get isEmpty(): boolean {
    return this.chunks.size === 0;
  }

  /** Shows what it can from the buffer and fetches the rest, which with `keep` stays for one more use. */
  async read(
    { unit, firstChunk, lengths }: ChunkLayout,
    keep: boolean,
    visit: ChunkVisitor,
    fetch: Fetch,
  ): Promise<void> {
    const arrivals = new Set<Promise<void>>();
    const lacking: (Entry | undefined)[] = [];
    for (const [index, sizeBytes] of lengths.entries()) {
      const chunk = firstChunk + index;
      const entry = this.units.get(unit)?.get(chunk);
      if (entry) this.claim(entry, (bytes) => visit(index, bytes), arrivals);
      lacking.push(entry ? undefined : keep ? this.hold({ unit, chunk, sizeBytes }) : { unit, chunk, sizeBytes });
    }
    if (lacking.some(Boolean)) arrivals.add(this.fetch(firstChunk, lacking, visit, fetch));
    await Promise.all(arrivals);
  }

  /** Holds, for one use, the chunks that `make` shows: it is given a visitor for each layout. */
  expect(layouts: readonly ChunkLayout[], make: (visitors: ChunkVisitor[]) => Promise<void>): Promise<void> {
    const entries = layouts.map(({ unit, firstChunk, lengths }) =>
      lengths.map((sizeBytes, index) => this.hold({ unit, chunk: firstChunk + index, sizeBytes })),
    );
    const made = make(entries.map((ofUnit) => (index, chunk) => this.handOn(ofUnit[index], chunk)));
    return this.await(entries.flat(), made);
  }

  /** Takes a chunk for its second use: at once, or else with a read that it adds to `arrivals`. */
  private claim(entry: Entry, use: (chunk: Buffer) => void, arrivals: Set<Promise<void>>): void {
    if (entry.copy) {
      use(entry.copy);
    } else if (entry.arrival) {
      entry.secondUser = use;
      arrivals.add(entry.arrival);
    }
    this.drop(entry);
  }

  private hold(entry: Entry): Entry {
    const { unit, chunk } = entry;
    this.drop(this.units.get(unit)?.get(chunk));
    this.units.set(unit, (this.units.get(unit) ?? new Map<number, Entry>()).set(chunk, entry));
    this.chunks.add(entry);
    this.heldBytes += entry.sizeBytes;
    while (this.heldBytes > this.capacityBytes) this.drop(this.chunks.values().next().value);
    return entry;
  }

  private drop(entry: Entry | undefined): void {
    if (!entry || !this.chunks.delete(entry)) return;
    const ofUnit = this.units.get(entry.unit);
    if (ofUnit?.delete(entry.chunk) && ofUnit.size === 0) this.units.delete(entry.unit);
    this.heldBytes -= entry.sizeBytes;
    if (entry.copy) recycleChunk(entry.copy);
  }

  /** One read, from the first chunk that is lacking to the last. */
  private fetch(firstChunk: number, lacking: (Entry | undefined)[], visit: ChunkVisitor, fetch: Fetch): Promise<void> {
    const [from, to] = [lacking.findIndex(Boolean), lacking.findLastIndex(Boolean) + 1];
    const fetched = fetch({ from: firstChunk + from, to: firstChunk + to }, (at, chunk) => {
      if (lacking[from + at]) visit(from + at, chunk);
      this.handOn(lacking[from + at], chunk);
    });
    return this.await(lacking, fetched);
  }

  private handOn(entry: Entry | undefined, chunk: Buffer): void {
    if (entry?.secondUser) entry.secondUser(chunk);
    else if (entry && this.chunks.has(entry)) entry.copy = copyOfChunk(chunk);
  }

  /** Has the entries wait for a read, and drops those that it does not bring. */
  private await(entries: readonly (Entry | undefined)[], read: Promise<void>): Promise<void> {
    const arrival = read.finally(() => {
      for (const entry of entries) if (!entry?.copy) this.drop(entry);
    });
    for (const entry of entries) if (entry) entry.arrival = arrival;
    return arrival;
  }
}
