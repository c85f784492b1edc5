import { stat } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { codeOf, Refusal } from '@spancast/contracts';
import { beginsWithFileOf } from '../folders/identity.ts';
import { isAway } from '../folders/walk.ts';
import type { TitleWork } from '../jobs/work.ts';

/**
 * Whether a title's watched file has gone since it was imported. Another video at its path, which may be a private one,
 * counts as gone. A folder that is away is waited for.
 */
export async function hasLostFile({ title: { id, source }, folders }: TitleWork): Promise<boolean> {
  if (source.kind !== 'file') return false;
  const folder = folders.find((each) => source.path.startsWith(join(each, sep)));
  if (folder !== undefined && (await isAway(folder))) throw new Refusal('unavailable', 'The watched folder is away.');
  try {
    const { size } = await stat(source.path);
    return size !== source.sizeBytes || !(await beginsWithFileOf(source.path, { ...source, id }));
  } catch (fault) {
    if (['ENOENT', 'ENOTDIR'].includes(codeOf(fault) ?? '')) return true;
    throw fault;
  }
}
