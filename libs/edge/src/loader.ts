import type { Block, BlockCache, CachedTrack, Claim } from '@spancast/cache';
import type { ReadScheduler, ReadTicket } from '@spancast/scheduler';
import type { Urgency } from '@spancast/store';

export interface LoadListener {
  /** A block that it was waiting for has been read, or could not be and is gone. */
  loaded(error: Error | undefined): void;
}

interface Load {
  readonly listeners: LoadListener[];
  ticket: ReadTicket | undefined;
}

/** Fills reserved blocks from storage. All who want a block share its one read. */
export class Loader {
  readBytes = 0;
  private readonly loads = new Map<Block, Load>();

  constructor(
    private readonly cache: BlockCache,
    private readonly scheduler: ReadScheduler,
  ) {}

  /** Claims a block, which may have yet to load. Undefined when there is no buffer for it. */
  acquire(
    track: CachedTrack,
    number: number,
    claim: Claim,
    urgency: Urgency,
    listener?: LoadListener,
  ): Block | undefined {
    const present = track.blocks.get(number);
    const block = present ?? this.cache.reserve(track, number);
    if (!block) return undefined;
    this.cache.claim(block, claim);
    if (!present) this.load(block, urgency, listener);
    else if (!block.loaded) this.share(block, urgency, listener);
    return block;
  }

  /** Gives up a claim. A read that nobody wants any longer is called off if it has not begun. */
  release(block: Block, claim: Claim): void {
    this.cache.unclaim(block, claim);
    if (block.loaded || block.senders + block.keepers > 0 || !this.loads.get(block)?.ticket?.cancel()) return;
    this.loads.delete(block);
    this.cache.discard(block);
  }

  load(block: Block, urgency: Urgency, listener: LoadListener | undefined): void {
    const { blockBytes } = this.cache;
    const { objectKey: key, sizeBytes } = block.track.ref;
    const offsetBytes = block.number * blockBytes;
    const lengthBytes = Math.min(blockBytes, sizeBytes - offsetBytes);
    const load: Load = { listeners: listener ? [listener] : [], ticket: undefined };
    const done = (error?: Error): void => {
      this.loads.delete(block);
      if (error) {
        this.cache.discard(block);
      } else {
        this.readBytes += lengthBytes;
        this.cache.markLoaded(block);
      }
      // Emptied, since a table that the map has discarded may hold this load until a full collection.
      for (const waiting of load.listeners.splice(0)) waiting.loaded(error);
    };
    const into = lengthBytes < blockBytes ? block.bytes.subarray(0, lengthBytes) : block.bytes;
    this.loads.set(block, load);
    load.ticket = this.scheduler.submit({ key, offsetBytes, into, urgency, done });
  }

  private share(block: Block, urgency: Urgency, listener: LoadListener | undefined): void {
    const load = this.loads.get(block);
    if (listener) load?.listeners.push(listener);
    load?.ticket?.hurry(urgency);
  }
}
