import { existsSync } from 'node:fs';
import { chmod, mkdir, opendir, readdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { LABEL_KEY } from '@spancast/backup/marks';
import { codeOf, ifAbsent, Refusal } from '@spancast/contracts';
import { MARKER } from '@spancast/store';

/** What a backup has before its marker, and what a file system or a file manager adds by itself. */
const OF_NO_WEIGHT = ['lock', 'spancast-unfinished', 'lost+found', '.DS_Store'];
const LAYOUT = [MARKER, 'objects', 'records'];

/** Whether the folder is laid out as a backup is. It is refused unless it is that, empty or absent. */
export async function checkLayout(folder: string): Promise<boolean> {
  const all = await readdir(folder).catch((error: unknown) => {
    if (codeOf(error) === 'ENOTDIR') throw new Refusal('invalid', `${folder} is not a folder.`);
    return ifAbsent<string[]>([])(error);
  });
  const names = all.filter((name) => !OF_NO_WEIGHT.includes(name));
  if (names.length === 0 || existsSync(join(folder, 'records', LABEL_KEY))) return names.length > 0;
  const marker = await readFile(join(folder, MARKER), 'latin1').catch(() => '');
  if (marker.startsWith('spancast-store ') && names.every((name) => LAYOUT.includes(name))) return true;
  throw new Refusal('conflict', `${folder} holds something other than a backup: choose an empty folder.`);
}

/** Makes the folder, or closes it and all in it to everyone but its owner. So are the files that this process makes later. */
export async function makePrivate(folder: string): Promise<void> {
  process.umask(0o077);
  await mkdir(folder, { recursive: true });
  const { mode, uid } = await stat(folder);
  if (process.platform === 'win32' || (mode & 0o777) === 0o700) return;
  await closeAllIn(folder);
  await chmod(folder, 0o700).catch((cause: unknown) => {
    if (codeOf(cause) !== 'EPERM') throw cause;
  });
  if (((await stat(folder)).mode & 0o077) === 0) return;
  const why = uid === process.getuid?.() ? 'its file system keeps no permissions' : 'it is another user’s';
  throw new Refusal('forbidden', `A backup holds the signing keys, and ${folder} cannot be made private: ${why}.`);
}

/** Links are not followed. */
async function closeAllIn(folder: string): Promise<void> {
  for await (const entry of await opendir(folder)) {
    const path = join(folder, entry.name);
    if (entry.name === 'lost+found' || entry.isSymbolicLink()) continue;
    await chmod(path, entry.isDirectory() ? 0o700 : 0o600);
    if (entry.isDirectory()) await closeAllIn(path);
  }
}
