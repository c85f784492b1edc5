import { once } from 'node:events';
import { type FileHandle, mkdir, mkdtemp, open, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { type Title, type UploadPart, uploadParts } from '@spancast/catalogue';
import { codeOf } from '@spancast/contracts';
import { BACKGROUND, type ObjectStore, writeFully } from '@spancast/store';
import { MiB } from '@spancast/units';
import type { IngestParts } from '../parts.ts';

const CHUNK_BYTES = MiB;
const LANES = 4;
const SCRATCH_NAME = /^source-(\d+)-/;

interface Copy {
  users: number;
  readonly unwanted: AbortController;
  readonly folder: Promise<string>;
  readonly path: Promise<string>;
}

/** FFmpeg must be able to seek in its input, so an upload is copied out: once, for all the jobs that want it together. */
export class UploadCopies {
  private readonly copies = new Map<string, Copy>();

  constructor(private readonly parts: Pick<IngestParts, 'store' | 'scratchDir'>) {}

  async lend(title: Title, signal: AbortSignal, use: (path: string) => Promise<void>): Promise<void> {
    signal.throwIfAborted();
    const key = `${title.id}/${title.edition}`;
    const copy = this.copies.get(key) ?? this.start(title);
    this.copies.set(key, copy);
    copy.users++;
    const waited = new AbortController();
    try {
      await Promise.race([copy.path, once(signal, 'abort', { signal: waited.signal })]).finally(() => waited.abort());
      signal.throwIfAborted();
      await use(await copy.path);
    } finally {
      if (--copy.users === 0) {
        this.copies.delete(key);
        await this.remove(copy);
      }
    }
  }

  private start(title: Title): Copy {
    const { store, scratchDir } = this.parts;
    const unwanted = new AbortController();
    const folder = mkdir(scratchDir, { recursive: true }).then(() =>
      mkdtemp(join(scratchDir, `source-${process.pid}-`)),
    );
    const fill = async (): Promise<string> => {
      const path = join(await folder, 'upload');
      const file = await open(path, 'wx', 0o600);
      await copyOut(store, title, file, unwanted.signal).finally(() => file.close());
      return path;
    };
    return { users: 0, unwanted, folder, path: fill() };
  }

  private async remove({ unwanted, folder, path }: Copy): Promise<void> {
    unwanted.abort();
    const [made, held] = await Promise.allSettled([folder, path.then((name) => open(name))]);
    // Freeing a large file takes a while, and is done by the last close, which nothing need wait for.
    const release = (): void => void (held.status === 'fulfilled' && held.value.close().catch(() => undefined));
    if (made.status === 'fulfilled') await rm(made.value, { recursive: true, force: true }).finally(release);
  }
}

/** Each lane has one buffer, since a new one for each chunk would keep the collector busy. */
async function copyOut(store: ObjectStore, title: Title, file: FileHandle, signal: AbortSignal): Promise<void> {
  const chunks = chunksOf(await uploadParts(store, title));
  async function lane(): Promise<void> {
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    // A lane that fails ends the generator, and so the other lanes.
    for (const { key, fromBytes, toBytes, atBytes } of chunks) {
      signal.throwIfAborted();
      const chunk = buffer.subarray(0, toBytes - fromBytes);
      await store.read(key, fromBytes, [chunk], BACKGROUND);
      await writeFully(file, chunk, atBytes);
    }
  }
  const lanes = Array.from({ length: LANES }, lane);
  await Promise.allSettled(lanes);
  await Promise.all(lanes);
}

function* chunksOf(parts: readonly UploadPart[]): Generator<UploadPart> {
  for (const { key, fromBytes, toBytes, atBytes } of parts) {
    for (let from = fromBytes; from < toBytes; from += CHUNK_BYTES) {
      yield {
        key,
        fromBytes: from,
        toBytes: Math.min(toBytes, from + CHUNK_BYTES),
        atBytes: atBytes + from - fromBytes,
      };
    }
  }
}

/** Removes the copies that killed workers left. Workers on one machine may share the folder. */
export async function clearScratch(scratchDir: string): Promise<void> {
  for (const name of await readdir(scratchDir).catch(() => [])) {
    const pid = Number(SCRATCH_NAME.exec(name)?.[1]);
    // In a container each start has the same pid.
    if (pid === process.pid || (pid && !isAlive(pid)))
      await rm(join(scratchDir, name), { recursive: true, force: true });
  }
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}
