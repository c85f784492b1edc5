import { constants } from 'node:fs';
import { mkdir, open, readFile, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { codeOf, Refusal } from '@spancast/contracts';
import { DurableTree, isAbsent, syncFolder, TEMPORARY_FOLDER } from './durable-tree.ts';
import { writeObject } from './object-writer.ts';

export const MARKER = 'format';
const FORMAT = 1;

/** Makes the folder a store, or checks that it is one that this release can read, and clears unfinished writes. */
export async function prepareFolder(root: string): Promise<void> {
  const format = await readFormat(root);
  if (format !== undefined && format > FORMAT) {
    throw new Refusal('conflict', `The store in ${root} is in format ${format}, from a newer Spancast: upgrade.`);
  }
  await rm(join(root, TEMPORARY_FOLDER), { recursive: true, force: true });
  await mkdir(join(root, TEMPORARY_FOLDER), { recursive: true });
  if (format === FORMAT) return;
  await new DurableTree(root).write(MARKER, (file) => file.writeFile(`spancast-store ${FORMAT}\n`));
  await syncFolder(dirname(root));
}

/** Undefined for a damaged marker too: each file also carries its own format, so it is safe to write a new one. */
async function readFormat(root: string): Promise<number | undefined> {
  try {
    const [, format] = /^spancast-store (\d+)\s*$/.exec(await readFile(join(root, MARKER), 'latin1')) ?? [];
    return format === undefined ? undefined : Number(format);
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw error;
  }
}

/** `O_DIRECT` if the file system takes it, or else no flag. */
export async function directFlag(root: string): Promise<number> {
  const { O_DIRECT: flag = 0 } = constants as { O_DIRECT?: number };
  const path = join(root, TEMPORARY_FOLDER, 'probe');
  try {
    const file = await open(path, constants.O_WRONLY | constants.O_CREAT | flag);
    await writeObject(file, []).finally(() => file.close());
    return flag;
  } catch (error) {
    // A full disk has accepted the flag, and must still be read.
    return codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT' ? flag : 0;
  } finally {
    await rm(path, { force: true });
  }
}
