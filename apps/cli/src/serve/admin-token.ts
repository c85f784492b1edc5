import { randomBytes } from 'node:crypto';
import { readFile, writeFile } from 'node:fs/promises';
import { codeOf, Refusal } from '@spancast/contracts';
import { adminTokenPath } from '../flags/data.ts';

/** The token under the data folder, made on first use. */
export async function keptAdminToken(data: string): Promise<string> {
  const path = adminTokenPath(data);
  const kept = await readFile(path, 'utf8').catch((error: unknown) => {
    if (codeOf(error) === 'ENOENT') return '';
    throw error;
  });
  if (kept.trim()) return kept.trim();
  const token = randomBytes(24).toString('hex');
  await writeFile(path, `${token}\n`, { mode: 0o600, flush: true }).catch((cause: unknown) => {
    throw codeOf(cause) === 'ENOSPC' ? new Refusal('no-space', `The disk that holds ${data} is full.`) : cause;
  });
  return token;
}
