import { createReadStream } from 'node:fs';
import { access, constants, stat } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { finished } from 'node:stream/promises';
import type { TitleSource } from '@spancast/catalogue';
import { codeOf, Refusal } from '@spancast/contracts';
import { InputInDoubt } from '@spancast/ffmpeg';
import { MiB } from '@spancast/units';
import { isAway } from '../folders/walk.ts';
import { isOfMachine, isShortOfResources, OutOfReach } from './faults.ts';
import type { TitleWork } from './work.ts';

type UseFile = (path: string) => Promise<void>;
type SourceWork = Pick<TitleWork, 'title' | 'signal' | 'folders' | 'uploadCopies'>;

/** Lends the title's source as a local file. `use` may be called twice. */
export function withSourceFile(work: TitleWork, use: UseFile): Promise<void> {
  if (work.title.source.kind !== 'file') work.report('Reading the upload', 0);
  return lendSource(work, (path) => confirmingFaults(work, path, use));
}

/** For a job that blames nothing on the file. */
export function lendSource(work: SourceWork, use: UseFile): Promise<void> {
  const { title, uploadCopies, signal } = work;
  return title.source.kind === 'file'
    ? withWatchedFile(work, title.source, use)
    : uploadCopies.lend(title, signal, use);
}

async function withWatchedFile(work: SourceWork, source: TitleSource & { path: string }, use: UseFile): Promise<void> {
  try {
    await checkUnchanged(source);
    await use(source.path);
  } catch (fault) {
    work.signal.throwIfAborted();
    await checkFolderIsThere(work.folders, source.path, fault);
    if (!isOfMachine(fault) || codeOf(fault) !== undefined) await checkUnchanged(source);
    throw fault;
  }
}

/**
 * FFmpeg says much the same of a bad file as of a good one whose disk failed it. So a fault is the file's only if all
 * of the file can be read, and the fault then comes again.
 */
async function confirmingFaults(work: TitleWork, path: string, use: UseFile): Promise<void> {
  try {
    work.doubtsInput = true;
    await use(path);
    return;
  } catch (fault) {
    if (!(fault instanceof InputInDoubt)) throw fault;
  } finally {
    work.doubtsInput = false;
  }
  work.report('Checking the file', 0);
  await finished(createReadStream(path, { highWaterMark: MiB, signal: work.signal }).resume());
  await use(path);
}

export async function checkUnchanged(source: TitleSource): Promise<void> {
  if (source.kind !== 'file') return;
  const [{ size }] = await Promise.all([stat(source.path), access(source.path, constants.R_OK)]).catch(
    (cause: unknown) => {
      throw isShortOfResources(cause) ? cause : new OutOfReach(cause);
    },
  );
  if (size !== source.sizeBytes) throw new Refusal('conflict', 'The file changed while it was being imported.');
}

/** A file whose watched folder is away is not gone, and is waited for. */
export async function checkFolderIsThere(folders: readonly string[], path: string, cause?: unknown): Promise<void> {
  const folder = folders.find((each) => path.startsWith(join(each, sep)));
  if (folder !== undefined && (await isAway(folder))) {
    throw new Refusal('unavailable', 'The watched folder is away.', { cause });
  }
}

/** Whether too little was read of a source, given how roughly lengths are known. */
export function fallsShort(foundSeconds: number, expectedSeconds: number): boolean {
  return foundSeconds < 0.95 * expectedSeconds - 2;
}
