import { WAITING_FOR_ROOM } from '@spancast/api';
import { nextBurn } from '@spancast/catalogue';
import type { StorageHealth } from '@spancast/contracts';
import { estimateImport, estimateLowerRungs, peakBytesOf, probe } from '@spancast/ffmpeg';
import { formatSize } from '@spancast/units';
import { bytesOfPieces } from '../encoding/piece-store.ts';
import type { TitleWork } from '../jobs/work.ts';
import type { IngestParts } from '../parts.ts';
import { roomIn, USUAL_MAX_GROWTH } from './estimate.ts';

/** A whole folder of titles may be asking. */
const READING_LASTS_MS = 1000;

/** Lets a job begin only if what it is likely to store leaves the store its reserve. */
export class StoreRoom {
  /** Of the jobs that run, by title. */
  private readonly claimedBytes = new Map<string, number>();
  /** Of the titles that wait, so that none is probed again. */
  private readonly wantedBytes = new Map<string, number>();
  private reading: { atMs: number; health: Promise<StorageHealth | undefined> } | undefined;
  private readonly stopListening: () => void;

  constructor(private readonly parts: Pick<IngestParts, 'catalogue' | 'store' | 'clock' | 'telemetry'>) {
    this.stopListening = parts.catalogue.onChange((id) => this.wantedBytes.delete(id));
  }

  /** False if the job must wait. Otherwise the room is the job's until `release`. */
  async claim(work: TitleWork): Promise<boolean> {
    const { id } = work.title;
    const health = await this.health();
    const room = health && roomIn(health);
    if (!room) return true;
    const neededBytes = this.wantedBytes.get(id) ?? (await bytesStillNeeded(work, health, room.roomBytes));
    const othersBytes = [...this.claimedBytes.values()].reduce((sum, bytes) => sum + bytes, 0);
    if (neededBytes <= Math.max(0, room.roomBytes - othersBytes)) {
      this.wantedBytes.delete(id);
      this.claimedBytes.set(id, neededBytes);
      return true;
    }
    // Those that run hold scratch files too, and may need less than they claimed.
    if (othersBytes > 0 && neededBytes <= room.roomBytes + othersBytes && !this.wantedBytes.has(id)) {
      work.report('Waiting for other imports', 0);
      return false;
    }
    if (this.wantedBytes.size === 0) {
      const left = `${formatSize(room.roomBytes)} free above its reserve of ${formatSize(room.reserveBytes)}`;
      this.parts.telemetry.log.warn(
        { titleId: id, name: work.title.sourceName },
        `Imports wait for room: one needs about ${formatSize(neededBytes)}, and the store has ${left}`,
      );
    }
    this.wantedBytes.set(id, neededBytes);
    work.report(WAITING_FOR_ROOM, 0);
    return false;
  }

  release(titleId: string): void {
    if (this.claimedBytes.delete(titleId)) this.reading = undefined;
  }

  stop(): void {
    this.stopListening();
  }

  /** A store that does not answer is left to the job, which knows how to wait for it. */
  private health(): Promise<StorageHealth | undefined> {
    const { clock, store } = this.parts;
    if (!this.reading || clock.nowMs() - this.reading.atMs > READING_LASTS_MS) {
      this.reading = { atMs: clock.nowMs(), health: store.health().catch(() => undefined) };
    }
    return this.reading.health;
  }
}

/** A job that starts again must not wait for the room that its own pieces have: they stay until it has run. */
async function bytesStillNeeded(work: TitleWork, health: StorageHealth, roomBytes: number): Promise<number> {
  const neededBytes = await bytesNeeded(work, health, roomBytes);
  if (neededBytes <= roomBytes) return neededBytes;
  return Math.max(0, neededBytes - (await bytesOfPieces(work.store, work.title.id).catch(() => 0)));
}

async function bytesNeeded(work: TitleWork, { kind }: StorageHealth, roomBytes: number): Promise<number> {
  const { source, status, video, replacement } = work.title;
  // An upload is copied out for FFmpeg, and a folder store lies on the disk that takes the copy.
  const scratchBytes = source.kind !== 'file' && kind === 'folder' ? source.sizeBytes : 0;
  if (status === 'ready' && nextBurn(work.title)) return (video[0]?.sizeBytes ?? source.sizeBytes) + scratchBytes;
  if (status === 'ready') {
    const lowerBytes = video[0] ? estimateLowerRungs(video[0], work.ladder).storedBytes : 0;
    return lowerBytes > 0 ? peakBytesOf(lowerBytes, video[0]?.durationSeconds) + scratchBytes : 0;
  }
  // A master may shrink to a hundredth, so it must not wait for room that it does not need.
  const isInDoubt = source.kind === 'file' && USUAL_MAX_GROWTH * source.sizeBytes > roomBytes;
  const media = isInDoubt ? await probe(work, source.path).catch(() => undefined) : undefined;
  const { first, lower } = estimateImport(media, source.sizeBytes, work.ladder, work.keep);
  const peak = (bytes: number): number => peakBytesOf(bytes, media?.durationSeconds);
  const firstBytes = media?.video?.canCopy === false ? peak(first.storedBytes) : first.storedBytes;
  // One job makes all of a replacement.
  return (media ? firstBytes : source.sizeBytes) + (replacement ? peak(lower.storedBytes) : 0) + scratchBytes;
}
