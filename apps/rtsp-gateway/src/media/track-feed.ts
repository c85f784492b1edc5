import { Refusal, type Viewer } from '@spancast/contracts';
import { type Sample, SampleScanner } from '@spancast/rtp';
import { KiB, MiB } from '@spancast/units';
import { ByteWindow } from './byte-window.ts';
import type { Feed } from './feed.ts';
import type { StoredTrack } from './stored-track.ts';

/** Long enough to ride out a change of edge. */
const AHEAD_SECONDS = 2;
/** Past this, only a frame that has not wholly come is read. */
const MAX_AHEAD_BYTES = 8 * MiB;
/** A segment is read in pieces, so that a long one takes no more memory, and no longer to start, than a short one. */
const MAX_PIECE_BYTES = 256 * KiB;

/** Less than one tick of any track: enough that a segment's own start, in seconds, is found within it. */
const ROUNDING_SECONDS = 1e-9;

/** Every frame of a track from some time on. Its reads are one unbroken run, which the edge follows as a viewer's. */
export class TrackFeed implements Feed {
  private readonly scanner: SampleScanner;
  private readonly window: ByteWindow;
  private segmentNumber: number;
  /** Those that the scanner has found: sent before `sent`, and wholly in the window before `arrived`. */
  private samples: Sample[] = [];
  private sent = 0;
  private arrived = 0;
  private lastDueSeconds: number;

  /** @param fromSeconds For video, the time of a key frame. */
  constructor(
    private readonly track: StoredTrack,
    private readonly viewer: Viewer,
    private readonly fromSeconds: number,
    private readonly signal: AbortSignal,
  ) {
    const { index, endSeconds } = track;
    this.segmentNumber = fromSeconds < endSeconds ? index.numberAt(fromSeconds + ROUNDING_SECONDS) : index.count;
    const atBytes = index.offsetsBytes[this.segmentNumber] ?? 0;
    this.scanner = new SampleScanner(index.timescale, atBytes);
    this.window = new ByteWindow(atBytes);
    this.lastDueSeconds = fromSeconds;
  }

  get next(): Sample | undefined {
    return this.sent < this.arrived ? this.samples[this.sent] : undefined;
  }

  get dueSeconds(): number | undefined {
    return this.samples[this.sent]?.dueSeconds ?? (this.isAllRead ? undefined : this.lastDueSeconds);
  }

  take({ fromBytes, toBytes }: Sample): Buffer {
    this.sent++;
    return this.window.view(fromBytes, toBytes);
  }

  isHungry(playheadSeconds: number): boolean {
    if (this.isAllRead) return false;
    const { next } = this;
    if (!next) return true;
    return (
      this.secondsInHand(playheadSeconds) < AHEAD_SECONDS && this.window.toBytes - next.fromBytes < MAX_AHEAD_BYTES
    );
  }

  async read(playheadSeconds: number, patienceMs: number): Promise<void> {
    const { track, window, scanner, viewer, signal } = this;
    const segment = track.index.segment(this.segmentNumber);
    if (!segment) return;
    // After a seek, the frames before the starting point are stepped over.
    const keepFromBytes = Math.min(this.samples[this.sent]?.fromBytes ?? Infinity, scanner.fromBytes, segment.toBytes);
    const fromBytes = (window.toBytes = Math.max(window.toBytes, keepFromBytes));
    const restBytes = segment.toBytes - fromBytes;
    const into = window.room(keepFromBytes, Math.ceil(restBytes / Math.max(1, Math.ceil(restBytes / MAX_PIECE_BYTES))));
    const deadlineInMs = 1000 * this.secondsInHand(playheadSeconds);
    await track.read({ segment, fromBytes, into, viewer, deadlineInMs, patienceMs, signal });
    window.toBytes += into.length;
    this.listSamples();
    if (window.toBytes < segment.toBytes) return;
    if (this.arrived < this.samples.length || scanner.fromBytes !== segment.toBytes) {
      throw new Refusal('invalid', 'A stored track does not match its segment index.');
    }
    this.segmentNumber++;
  }

  private get isAllRead(): boolean {
    return this.segmentNumber >= this.track.index.count;
  }

  private secondsInHand(playheadSeconds: number): number {
    return (this.samples[this.arrived]?.dueSeconds ?? this.lastDueSeconds) - playheadSeconds;
  }

  private listSamples(): void {
    const { window, scanner } = this;
    const atBytes = Math.min(scanner.fromBytes, window.toBytes);
    const found = scanner.scan(window.view(atBytes, window.toBytes), atBytes);
    if (found.length > 0) {
      const wanted = found.filter((sample) => sample.seconds >= this.fromSeconds);
      this.samples = this.samples.slice(this.sent).concat(wanted);
      this.arrived -= this.sent;
      this.sent = 0;
      this.lastDueSeconds = wanted.at(-1)?.dueSeconds ?? this.lastDueSeconds;
    }
    while ((this.samples[this.arrived]?.toBytes ?? Infinity) <= window.toBytes) this.arrived++;
  }
}
