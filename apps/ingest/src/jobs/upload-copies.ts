import { once } from 'node:events';
import { mkdir, mkdtemp, open, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { readUpload, type Title } from '@spancast/catalogue';
import { codeOf } from '@spancast/contracts';
import type { ObjectStore } from '@spancast/store';
import type { IngestParts } from '../parts.ts';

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
      await copyOut(store, title, path, unwanted.signal);
      return path;
    };
    return { users: 0, unwanted, folder, path: fill() };
  }

  private async remove({ unwanted, folder, path }: Copy): Promise<void> {
    unwanted.abort();
    const [made] = await Promise.allSettled([folder, path]);
    if (made.status === 'fulfilled') await rm(made.value, { recursive: true, force: true });
  }
}

/** One buffer is written while the other is read into. New ones for each chunk would keep the collector busy. */
async function copyOut(store: ObjectStore, title: Title, path: string, signal: AbortSignal): Promise<void> {
  const buffers: Buffer[] = [];
  const memory = (sizeBytes: number): Buffer => {
    const spare = buffers.length === 2 ? buffers.shift() : undefined;
    const buffer = spare && spare.length >= sizeBytes ? spare : Buffer.allocUnsafe(sizeBytes);
    buffers.push(buffer);
    return buffer.subarray(0, sizeBytes);
  };
  const file = await open(path, 'wx', 0o600);
  let writing = Promise.resolve();
  try {
    for await (const chunk of readUpload(store, title, memory)) {
      signal.throwIfAborted();
      await writing;
      writing = file.appendFile(chunk);
      writing.catch(() => undefined);
    }
    await writing;
  } finally {
    await file.close();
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
