import { createWriteStream } from 'node:fs';
import { access, constants, mkdir, mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { readUpload, type Source } from '@spancast/catalogue';
import { codeOf, Refusal } from '@spancast/contracts';
import { MiB } from '@spancast/units';
import type { Work } from './work.ts';

const WRITE_BEHIND_BYTES = 4 * MiB;
const SCRATCH_NAME = /^source-(\d+)-/;

/** The watcher tries such a title again when it next finds the file. */
export const FILE_OUT_OF_REACH = 'The file is no longer there, or may not be read.';

/** Lends the title's source as a local file. FFmpeg must be able to seek in it, so an upload is copied out first. */
export async function withSourceFile(work: Work, use: (path: string) => Promise<void>): Promise<void> {
  const { title, scratchDir, store, signal } = work;
  if (title.source.kind === 'file') {
    await checkUnchanged(title.source);
    return use(title.source.path);
  }
  work.report('Reading the upload', 0);
  await mkdir(scratchDir, { recursive: true });
  const folder = await mkdtemp(join(scratchDir, `source-${process.pid}-`));
  try {
    const path = join(folder, 'upload');
    await pipeline(readUpload(store, title), createWriteStream(path, { highWaterMark: WRITE_BEHIND_BYTES }), {
      signal,
    });
    await use(path);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

export async function checkUnchanged(source: Source): Promise<void> {
  if (source.kind !== 'file') return;
  const [{ size }] = await Promise.all([stat(source.path), access(source.path, constants.R_OK)]).catch(() => {
    throw new Refusal('not-found', FILE_OUT_OF_REACH);
  });
  if (size !== source.sizeBytes) throw new Refusal('conflict', 'The file changed while it was being imported.');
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
