import { randomBytes } from 'node:crypto';
import { type FileHandle, mkdir, open, statfs, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { type Clock, sleep } from '@spancast/clock';
import { MiB } from '@spancast/units';

const CHUNK_BYTES = MiB;
const POLL_MS = 5;
/** Room for the spool, for the stored track in case it shares the disk, and for another import. */
const ROOM_FACTOR = 4;

/** The size of the smallest spool that did not fit in each folder. A quota does not show in a disk's free space. */
const overflowBytes = new Map<string, number>();

/**
 * A nameless file that FFmpeg writes while we read behind it. For a copy, which FFmpeg makes as fast as it can be
 * taken, a pipe is slower: its two ends wait for each other every few hundred kilobytes.
 */
export class Spool {
  private constructor(
    private readonly file: FileHandle,
    private readonly folder: string,
    private readonly sizeBytes: number,
  ) {}

  /** Undefined unless the folder has room to spare for about this many bytes. */
  static async open(folder: string, sizeBytes: number): Promise<Spool | undefined> {
    if (sizeBytes >= (overflowBytes.get(folder) ?? Infinity)) return undefined;
    try {
      await mkdir(folder, { recursive: true });
      const { bavail, bsize } = await statfs(folder);
      if (bavail * bsize < ROOM_FACTOR * sizeBytes) return undefined;
      return new Spool(await openNameless(folder), folder, sizeBytes);
    } catch {
      return undefined;
    }
  }

  get descriptor(): number {
    return this.file.fd;
  }

  /** All that is written until `writerEnded` settles. A chunk is good only until the next is asked for. */
  async *follow(clock: Clock, writerEnded: Promise<unknown>): AsyncGenerator<Buffer> {
    const writer = new AbortController();
    void writerEnded.finally(() => writer.abort());
    const readAt = (offsetBytes: number, into: Buffer): Promise<{ bytes: Buffer; isLast: boolean }> => {
      const ended = writer.signal.aborted;
      const reading = this.file
        .read(into, 0, CHUNK_BYTES, offsetBytes)
        .then(({ bytesRead }) => ({ bytes: into.subarray(0, bytesRead), isLast: ended && bytesRead === 0 }));
      // The consumer may leave before it comes to this read.
      reading.catch(() => undefined);
      return reading;
    };
    // One is read into while the other is in use.
    let [chunk, spare] = [Buffer.allocUnsafe(CHUNK_BYTES), Buffer.allocUnsafe(CHUNK_BYTES)];
    for (let offsetBytes = 0, next = readAt(0, chunk); ;) {
      const { bytes, isLast } = await next;
      if (isLast) return;
      if (bytes.length === 0) await sleep(clock, POLL_MS, writer.signal);
      [chunk, spare] = [spare, chunk];
      next = readAt((offsetBytes += bytes.length), chunk);
      if (bytes.length > 0) yield bytes;
    }
  }

  /** There was no room after all, so a copy of this size goes through a pipe from now on. */
  overflowed(): void {
    overflowBytes.set(this.folder, Math.min(this.sizeBytes, overflowBytes.get(this.folder) ?? Infinity));
  }

  /** Freeing a large file takes a while, which nothing need wait for. */
  close(): void {
    this.file.close().catch(() => undefined);
  }
}

/** A file that goes when it is closed, or when this process dies. */
export async function openNameless(folder: string): Promise<FileHandle> {
  await mkdir(folder, { recursive: true });
  const path = join(folder, `spool-${randomBytes(6).toString('hex')}`);
  const file = await open(path, 'wx+', 0o600);
  await unlink(path);
  return file;
}
