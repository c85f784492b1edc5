import type { Clock } from '@spancast/clock';
import { type Log, messageOf, Refusal } from '@spancast/contracts';
import pLimit from 'p-limit';
import { newId } from '../id.ts';
import type { DiskStatus } from '../node-port.ts';
import { type Roster, sameRoster } from '../roster.ts';
import { decodeLabel, encodeLabel, type Label, LABEL_FILE } from './label.ts';
import { replaceFile, type Volume } from './volume.ts';

/** Readers go round a disk that takes this long over one read. */
const STALLED_MS = 1000;
/** A disk that takes this long over one read, or over its label, has failed. */
export const STUCK_MS = 10_000;

/** One disk's identity and health. It may fail, be wiped or be swapped for another at any time. */
export class Disk {
  private label: Label | undefined;
  private labelBytes: Buffer = Buffer.alloc(0);
  private failure: string | null = 'It has not been read yet.';
  /** An operation has failed, so the next check proves that the disk can still be written. */
  private doubted = false;
  private busySinceMs = Infinity;
  private space = { totalBytes: 0, freeBytes: 0 };
  private readonly inTurn = pLimit(1);

  constructor(
    readonly volume: Volume,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  get isStuck(): boolean {
    return Math.max(this.clock.nowMs() - this.busySinceMs, this.volume.longestReadMs()) >= STUCK_MS;
  }

  /** Undefined unless the disk works. */
  get identity(): Label | undefined {
    return this.failure === null && !this.isStuck ? this.label : undefined;
  }

  status(): DiskStatus {
    const problem = this.isStuck ? 'It does not answer.' : this.failure;
    const { id = null, roster } = this.label ?? {};
    const stalled = this.volume.longestReadMs() >= STALLED_MS;
    return { id, array: roster?.array ?? null, path: this.volume.path, problem, stalled, ...this.space };
  }

  check(): Promise<void> {
    return this.examine(async () => {
      this.space = await this.volume.space();
      const stored = await this.volume.load(LABEL_FILE);
      if (!stored && this.label) {
        // It is labelled at the next check, by when whoever is emptying it should have finished.
        this.label = undefined;
        throw new Error('It has been wiped.');
      }
      if (this.label && stored?.equals(this.labelBytes) && !this.doubted) return;
      const blank = { id: newId(), roster: null };
      await this.relabel((stored && decodeLabel(stored)) ?? this.label ?? blank, this.doubted ? undefined : stored);
    });
  }

  async enrol(roster: Roster): Promise<void> {
    if (sameRoster(this.label?.roster, roster)) return;
    const id = this.label?.id;
    await this.examine(async () => {
      const stored = await this.volume.load(LABEL_FILE);
      if (!this.label || this.label.id !== id || !stored?.equals(this.labelBytes)) throw new Error('It has changed.');
      await this.relabel({ ...this.label, roster });
    });
  }

  /** Runs file operations. If they fail, finds out whether the disk has. */
  async use<Result>(work: (volume: Volume) => Promise<Result>): Promise<Result> {
    try {
      return await work(this.volume);
    } catch (error) {
      if (error instanceof Refusal && error.kind !== 'not-found') throw error;
      const id = this.label?.id;
      this.doubted ||= !(error instanceof Refusal);
      await this.confirm(id);
      if (error instanceof Refusal) throw error;
      throw new Refusal('conflict', `The disk ${this.volume.path} gave an error: ${messageOf(error)}`);
    }
  }

  /** Refuses unless this is still the same working disk: what was written to a wiped one is not durable. */
  async confirm(id: string | undefined): Promise<void> {
    if (this.identity) await this.check();
    if (id !== undefined && this.identity?.id === id) return;
    throw new Refusal('unavailable', `The disk ${this.volume.path} has failed or been changed.`);
  }

  private async relabel(label: Label, stored?: Buffer): Promise<void> {
    const bytes = encodeLabel(label);
    if (!stored?.equals(bytes)) await replaceFile(this.volume, LABEL_FILE, [bytes]);
    [this.label, this.labelBytes, this.doubted] = [label, bytes, false];
  }

  private examine(work: () => Promise<void>): Promise<void> {
    return this.inTurn(async () => {
      this.busySinceMs = this.clock.nowMs();
      const failure = await work().then(() => null, messageOf);
      this.busySinceMs = Infinity;
      const disk = this.volume.path;
      if (failure === null && this.failure !== null) this.log.info({ disk, id: this.label?.id }, 'A disk is ready');
      else if (failure !== this.failure) this.log.error({ disk, problem: failure }, 'A disk has failed');
      this.failure = failure;
    });
  }
}
