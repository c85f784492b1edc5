import type { Clock } from '@spancast/clock';
import { malformed, secondsAt, type Segment } from '@spancast/cmaf';
import type { Viewer } from '@spancast/contracts';
import { type ScannedSample, SampleScanner } from '@spancast/rtp';
import { KiB, MiB } from '@spancast/units';
import { ByteWindow } from './byte-window.ts';
import type { Feed, Frame } from './feed.ts';
import type { PagePool } from './page-pool.ts';
import { SampleQueue } from './sample-queue.ts';
import type { StoredTrack } from './stored-track.ts';

/** Long enough to ride out a change of edge, or a rush of seeks on slow storage. */
const AHEAD_SECONDS = 2;
/** What is read ahead is most of a session's memory, and this is enough from fast storage on this machine. */
const FAST_AHEAD_SECONDS = 1;
/** After a read that takes longer than this, storage is not taken to be fast for a while. */
const SLOW = { readMs: 250, forSeconds: 8 };
/** Past this, only a frame that has not wholly come is read. */
const MAX_AHEAD_BYTES = 8 * MiB;
/** The edge's default. A piece that ended within a block would read it twice, if the cache let it go in between. */
const BLOCK_BYTES = 128 * KiB;
/** Less than one tick of any track: enough that a segment's own start, in seconds, is found within it. */
const ROUNDING_SECONDS = 1e-9;

export interface FeedParts {
  readonly clock: Clock;
  readonly pages: PagePool;
  readonly isStorageFast: () => boolean;
}

/** Every frame of a track from some time on. Its reads are one unbroken run, which the edge follows as a viewer's. */
export class TrackFeed implements Feed {
  private readonly scanner: SampleScanner;
  private readonly window: ByteWindow;
  private segmentNumber: number;
  /** Found by the scanner and not yet sent. The first `arrived` are wholly in the window. */
  private readonly samples = new SampleQueue();
  private arrived = 0;
  private hasBegun = false;
  /** How far play can go on what has been read. */
  private readToSeconds: number;
  /** Until the playhead is here, it reads `AHEAD_SECONDS` ahead. */
  private waryUntilSeconds = -Infinity;

  /** @param fromSeconds For video, the time of a key frame. */
  constructor(
    private readonly parts: FeedParts,
    private readonly track: StoredTrack,
    private readonly viewer: Viewer,
    private readonly fromSeconds: number,
    private readonly signal: AbortSignal,
  ) {
    const { index, endSeconds } = track;
    this.segmentNumber = fromSeconds < endSeconds ? index.numberAt(fromSeconds + ROUNDING_SECONDS) : index.count;
    const atBytes = index.offsetsBytes[this.segmentNumber] ?? 0;
    this.scanner = new SampleScanner(index.timescale, atBytes);
    this.window = new ByteWindow(parts.pages);
    this.readToSeconds = fromSeconds;
    signal.addEventListener('abort', () => this.window.slideTo(Infinity));
  }

  get hasNext(): boolean {
    return this.arrived > 0;
  }

  get dueSeconds(): number | undefined {
    return this.samples.dueSeconds ?? (this.isAllRead ? undefined : this.readToSeconds);
  }

  take(): Frame {
    const sample = this.samples.at(0);
    if (!sample) throw new Error('A frame is taken only once it has come');
    this.samples.shift();
    this.arrived--;
    const bytes = this.window.view(sample.fromBytes, sample.toBytes);
    this.window.slideTo(sample.toBytes);
    const followsBreak = !this.hasBegun;
    this.hasBegun = true;
    return { seconds: sample.seconds, isKey: sample.isKey, followsBreak, bytes };
  }

  isHungry(playheadSeconds: number): boolean {
    if (this.isAllRead) return false;
    const { hasNext, readToSeconds, window } = this;
    const aheadSeconds = playheadSeconds < this.waryUntilSeconds ? AHEAD_SECONDS : FAST_AHEAD_SECONDS;
    return !hasNext || (readToSeconds - playheadSeconds < aheadSeconds && window.heldBytes < MAX_AHEAD_BYTES);
  }

  async read(playheadSeconds: number, patienceMs: number): Promise<void> {
    const { parts, track, window, scanner, viewer, signal } = this;
    const segment = track.index.segment(this.segmentNumber);
    if (!segment) return;
    // After a seek, the frames before the starting point are stepped over.
    window.slideTo(Math.min(this.samples.at(0)?.fromBytes ?? Infinity, scanner.fromBytes, segment.toBytes));
    const fromBytes = window.toBytes;
    const toBytes = pieceEndBytes(segment, fromBytes);
    const deadlineInMs = 1000 * (this.readToSeconds - playheadSeconds);
    const startMs = parts.clock.nowMs();
    await track.read({ segment, fromBytes, toBytes, viewer, deadlineInMs, patienceMs, signal }, (chunk) =>
      window.append(chunk),
    );
    signal.throwIfAborted();
    if (parts.clock.nowMs() - startMs > SLOW.readMs || !parts.isStorageFast()) {
      this.waryUntilSeconds = secondsAt(segment, toBytes) + SLOW.forSeconds;
    }
    const awaited = this.listSamples();
    this.readToSeconds = awaited?.dueSeconds ?? this.readToSeconds;
    if (window.toBytes < segment.toBytes) return;
    if (awaited || scanner.fromBytes !== segment.toBytes) throw malformed('does not match its segment index');
    this.readToSeconds = segment.toSeconds;
    this.segmentNumber++;
  }

  private get isAllRead(): boolean {
    return this.segmentNumber >= this.track.index.count;
  }

  /** Takes stock of the window, and gives the first sample that is not wholly in it. */
  private listSamples(): ScannedSample | undefined {
    const { window, scanner, samples } = this;
    while (scanner.toBytes <= window.toBytes) {
      const found = scanner.scan(window.view(scanner.fromBytes, scanner.toBytes), scanner.fromBytes);
      samples.push(found.filter((sample) => sample.seconds >= this.fromSeconds));
    }
    while ((samples.at(this.arrived)?.toBytes ?? Infinity) <= window.toBytes) this.arrived++;
    return samples.at(this.arrived);
  }
}

/**
 * A segment is read in pieces, so that a long one takes no more memory, and no longer to start, than a short one. A piece
 * is one block, or two where they play for less than a second, since each read waits out a round trip.
 */
function pieceEndBytes({ fromBytes, toBytes, fromSeconds, toSeconds }: Segment, atBytes: number): number {
  const blocks = (toBytes - fromBytes) / (toSeconds - fromSeconds) > 2 * BLOCK_BYTES ? 2 : 1;
  return Math.min(toBytes, (Math.floor(atBytes / BLOCK_BYTES) + blocks) * BLOCK_BYTES);
}
