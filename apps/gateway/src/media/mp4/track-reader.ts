import { type Clock, sleep } from '@spancast/clock';
import { malformed, secondsAt, type SegmentIndex } from '@spancast/cmaf';
import {
  bisect,
  type ByteSink,
  type EdgeRead,
  type Edges,
  Refusal,
  type TrackRef,
  type Viewer,
} from '@spancast/contracts';
import { KiB } from '@spancast/units';

/** The edge's default. A piece that ended within a block would read it twice, if the cache let it go in between. */
const BLOCK_BYTES = 128 * KiB;
const PIECE_BYTES = { video: 2 * BLOCK_BYTES, audio: BLOCK_BYTES };
/** A player asks for a segment again, but few resume a download. So a read that fails is tried for this long. */
const PATIENCE_MS = 60_000;
const RETRY_MS = 500;

export interface TrackReaderParts {
  readonly edges: Edges;
  readonly clock: Clock;
  readonly viewer: Viewer;
  /** Rejects once the reader has gone, or may no longer watch. */
  readonly check: () => Promise<void>;
}

/**
 * Reads one track forwards through the viewer's edge, a piece at a time, as one unbroken run that the edge can follow.
 * Pieces are copied, so a player that stops reading for minutes holds no block of the pool.
 */
export class TrackReader {
  private readonly piece: Buffer;
  private fromBytes = 0;
  private toBytes = 0;

  constructor(
    private readonly parts: TrackReaderParts,
    private readonly track: TrackRef,
    private readonly index: SegmentIndex,
  ) {
    this.piece = Buffer.allocUnsafeSlow(PIECE_BYTES[track.kind]);
  }

  /** What it holds from there on, if anything. The bytes are good until the next `advance`. */
  heldAt(atBytes: number): Buffer | undefined {
    if (atBytes >= this.toBytes) return undefined;
    return this.piece.subarray(atBytes - this.fromBytes, this.toBytes - this.fromBytes);
  }

  /** Reads the next piece on the way to `atBytes`, and nothing from `untilBytes` on. */
  async advance(atBytes: number, untilBytes: number): Promise<void> {
    const { index, track, parts } = this;
    const segment = index.segment(bisect(index.count, (number) => (index.offsetsBytes[number + 1] ?? 0) > atBytes));
    if (!segment) throw malformed('does not match its sample table');
    const blockStartOf = (bytes: number): number => bytes - (bytes % BLOCK_BYTES);
    // It reads each `moof` too, or the viewing would have a gap at every segment.
    const fromBytes = Math.max(segment.fromBytes, this.toBytes || blockStartOf(atBytes));
    const toBytes = Math.min(segment.toBytes, blockStartOf(fromBytes) + this.piece.length, untilBytes);
    const [fromSeconds, toSeconds] = [secondsAt(segment, fromBytes), secondsAt(segment, toBytes)];
    await this.fill({ viewer: parts.viewer, isGreedy: true, track, fromBytes, toBytes, fromSeconds, toSeconds });
    [this.fromBytes, this.toBytes] = [fromBytes, toBytes];
  }

  private async fill(read: EdgeRead): Promise<void> {
    const { edges, clock, check } = this.parts;
    const giveUpMs = clock.nowMs() + PATIENCE_MS;
    for (;;) {
      await check();
      try {
        await edges.send(read, sinkInto(this.piece));
        return;
      } catch (error) {
        if (!(error instanceof Refusal && error.kind === 'unavailable') || clock.nowMs() >= giveUpMs) throw error;
        await sleep(clock, RETRY_MS);
      }
    }
  }
}

function sinkInto(bytes: Buffer): ByteSink {
  let filledBytes = 0;
  return {
    write(chunks, done) {
      for (const chunk of chunks) {
        bytes.set(chunk, filledBytes);
        filledBytes += chunk.length;
      }
      done();
    },
    abort: () => undefined,
  };
}
