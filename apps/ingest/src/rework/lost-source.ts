import { stat } from 'node:fs/promises';
import { codeOf } from '@spancast/contracts';
import { beginsWithFileOf } from '../folders/identity.ts';
import { checkFolderIsThere } from '../jobs/source-file.ts';
import type { TitleWork } from '../jobs/work.ts';

/**
 * Whether a title's watched file has gone since it was imported. Another video at its path, which may be a private one,
 * counts as gone. A folder that is away is waited for.
 */
export async function hasLostFile({ title: { id, source }, folders }: TitleWork): Promise<boolean> {
  if (source.kind !== 'file') return false;
  await checkFolderIsThere(folders, source.path);
  try {
    const { size } = await stat(source.path);
    return size !== source.sizeBytes || !(await beginsWithFileOf(source.path, { ...source, id }));
  } catch (fault) {
    if (['ENOENT', 'ENOTDIR'].includes(codeOf(fault) ?? '')) return true;
    throw fault;
  }
}
