import assert from 'node:assert';
import type { Clock, Timer } from '@spancast/clock';
import { asError, Refusal } from '@spancast/contracts';
import { type RangeReader, totalBytes, type Urgency } from '@spancast/store';
import { captureTrace } from '@spancast/telemetry';
import { MiB } from '@spancast/units';
import { AccessTimes } from './access-times.ts';
import { BandwidthCap } from './bandwidth-cap.ts';
import type { ReadForecast, ReadPosition } from './lane.ts';
import { endOf, moreUrgent, type QueuedRead } from './queued-read.ts';
import { type ReadOrder, ReadQueue, type MergedReads } from './read-queue.ts';
import type { ReadRequest, ReadScheduler, ReadTicket } from './read-scheduler.ts';

/** Under a cap, a merged read holds up the others for no longer than this. */
const MAX_MERGED_SECONDS = 0.05;

export interface SchedulerOptions {
  readonly clock: Clock;
  /** The most reads that the storage is given at once. */
  readonly depth: number;
  readonly bandwidthBytesPerSecond?: number | undefined;
  /** For each priority. A read past it fails as `unavailable`. */
  readonly maxQueued?: number;
  readonly maxMergedBytes?: number;
  readonly order?: ReadOrder;
}

/**
 * The real-time disk scheduler: earliest deadline first within each priority, in offset order where the measured
 * access times leave slack, with adjacent reads merged. Reads begin after the code that submits them has yielded, so
 * those submitted together are ordered and merged together, and `done` is never called from within `submit`.
 */
export class DeadlineScheduler implements ReadScheduler {
  deadlineMisses = 0;
  active = 0;
  /** Reads of the storage, after merging. */
  readonly totals = { reads: 0, bytes: 0, busyMs: 0, failures: 0, refusals: 0 };
  private options: Required<Omit<SchedulerOptions, 'bandwidthBytesPerSecond'>>;
  private readonly queue: ReadQueue;
  private times: AccessTimes;
  private readonly cap: BandwidthCap;
  private head: ReadPosition = { key: '', offsetBytes: 0 };
  private arrivals = 0;
  private activeBackground = 0;
  private dispatchIsDue = false;
  private capTimer: Timer | undefined;

  constructor(
    private readonly reader: RangeReader,
    options: SchedulerOptions,
  ) {
    this.options = { maxQueued: 16_384, maxMergedBytes: MiB, order: 'deadline', ...options };
    this.queue = new ReadQueue(this.options.order);
    this.times = new AccessTimes(options.depth);
    this.cap = new BandwidthCap(options.clock, options.bandwidthBytesPerSecond);
  }

  queued(priority: Urgency['priority']): number {
    return this.queue.lanes[priority].length;
  }

  submit(request: ReadRequest): ReadTicket {
    const read: QueuedRead = {
      request,
      arrival: this.arrivals++,
      inTrace: captureTrace(),
      urgency: request.urgency,
      state: 'queued',
      mergeable: true,
    };
    if (this.queue.laneOf(read).length < this.options.maxQueued) this.enqueue(read);
    else this.refuse(read);
    return { hurry: (urgency) => this.hurry(read, urgency), cancel: () => this.cancel(read) };
  }

  /** Changes the cap, or lifts it. */
  setBandwidth(bytesPerSecond: number | undefined): void {
    assert(bytesPerSecond === undefined || bytesPerSecond > 0);
    this.cap.bytesPerSecond = bytesPerSecond;
    this.capTimer?.cancel();
    this.capTimer = undefined;
    this.dispatchSoon();
  }

  /** The reads now go to other storage, of which the times measured so far say nothing. */
  changeStorage({ depth, maxMergedBytes }: Required<Pick<SchedulerOptions, 'depth' | 'maxMergedBytes'>>): void {
    this.options = { ...this.options, depth, maxMergedBytes };
    this.times = new AccessTimes(depth);
    this.dispatchSoon();
  }

  expectedLatencyMs(): number {
    const { waiting, 'read-ahead': readAhead } = this.queue.lanes;
    const { latencyMs, deviationMs } = this.times;
    const deviceMs = ((waiting.length + readAhead.length) * latencyMs) / this.options.depth;
    const capMs = this.cap.waitMs() + this.cap.costMs(waiting.bytes + readAhead.bytes);
    return Math.max(deviceMs, capMs) + latencyMs + 2 * deviationMs;
  }

  isIdle(): boolean {
    return this.queue.length === 0 && this.active < this.options.depth / 2 && this.cap.waitMs() === 0;
  }

  capacityBytesPerSecond(): number | undefined {
    return this.cap.bytesPerSecond ?? this.times.capacityBytesPerSecond(this.options.clock.nowMs());
  }

  private enqueue(read: QueuedRead): void {
    read.state = 'queued';
    this.queue.add(read);
    this.dispatchSoon();
  }

  private refuse(read: QueuedRead): void {
    read.state = 'begun';
    this.totals.refusals++;
    const refusal = new Refusal('unavailable', 'Storage has too many reads waiting.', { retryAfterSeconds: 1 });
    queueMicrotask(() => this.finish(read, refusal));
  }

  private hurry(read: QueuedRead, urgency: Urgency): void {
    const queued = read.state === 'queued';
    if (queued) this.queue.remove(read);
    read.urgency = moreUrgent(read.urgency, urgency);
    if (queued) this.enqueue(read);
  }

  private cancel(read: QueuedRead): boolean {
    if (read.state !== 'queued') return false;
    this.queue.remove(read);
    read.state = 'over';
    return true;
  }

  private dispatchSoon(): void {
    if (this.dispatchIsDue) return;
    this.dispatchIsDue = true;
    void Promise.resolve().then(() => {
      this.dispatchIsDue = false;
      this.dispatch();
    });
  }

  private dispatch(): void {
    const { clock, depth, maxMergedBytes } = this.options;
    while (this.active < depth && this.queue.length > 0 && !this.capTimer) {
      const waitMs = this.cap.waitMs();
      if (waitMs > 0) {
        this.capTimer = clock.after(waitMs, () => {
          this.capTimer = undefined;
          this.dispatch();
        });
        return;
      }
      const maxBytes = Math.min(maxMergedBytes, (this.cap.bytesPerSecond ?? Infinity) * MAX_MERGED_SECONDS);
      // Background work leaves half of the places free for viewers.
      const reads = this.queue.take(this.forecast(), maxBytes, this.activeBackground < depth / 2);
      if (!reads) return;
      void this.perform(reads);
    }
  }

  /** Undefined while the cap is slower than the storage, when a sweep would gain nothing. */
  private forecast(): ReadForecast | undefined {
    const latencyMs = this.times.latencyMs + 2 * this.times.deviationMs;
    const spacingMs = latencyMs / this.options.depth;
    if (this.cap.costMs(this.times.readBytes) > spacingMs) return undefined;
    return { head: this.head, nowMs: this.options.clock.nowMs(), latencyMs, spacingMs };
  }

  private async perform(reads: MergedReads): Promise<void> {
    const { clock, depth } = this.options;
    const { key, offsetBytes } = reads[0].request;
    const into = reads.map(({ request }) => request.into);
    const urgency = reads.map((read) => read.urgency).reduce(moreUrgent);
    const background = Number(urgency.priority === 'background');
    const [bytes, startMs, saturated] = [totalBytes(into), clock.nowMs(), ++this.active === depth];
    for (const read of reads) read.state = 'begun';
    this.activeBackground += background;
    this.head = { key, offsetBytes: endOf(reads[0]) };
    this.cap.spend(bytes);

    let failure: Error | undefined;
    try {
      await reads[0].inTrace(() => this.reader.read(key, offsetBytes, into, urgency));
      this.times.record(clock.nowMs(), bytes, clock.nowMs() - startMs, saturated);
      this.totals.bytes += bytes;
    } catch (error) {
      failure = asError(error);
      this.totals.failures++;
    }
    this.totals.reads++;
    this.totals.busyMs += clock.nowMs() - startMs;
    this.active--;
    this.activeBackground -= background;
    this.dispatchSoon();
    // One bad chunk must not fail the reads that happened to lie beside it.
    if (failure && reads.length > 1) for (const read of reads) this.enqueue(Object.assign(read, { mergeable: false }));
    // The first is told last, so whoever waits to send it finds the rest there too, and makes one write of them.
    else for (const read of reads.reverse()) this.finish(read, failure);
  }

  private finish(read: QueuedRead, failure: Error | undefined): void {
    read.state = 'over';
    if (!failure && this.options.clock.nowMs() > read.urgency.deadlineMs) this.deadlineMisses++;
    read.inTrace(() => read.request.done(failure));
  }
}
