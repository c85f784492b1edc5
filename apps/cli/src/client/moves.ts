import type { MaintenanceStatus } from '@spancast/api';
import { Refusal, StorageHealth } from '@spancast/contracts';
import { printNote } from '../output.ts';
import { reportOutcome, runJobAfresh } from './maintenance.ts';
import type { ServerClient } from './server-client.ts';

export function storageOf(client: ServerClient): Promise<StorageHealth> {
  return client.json('GET', '/storage', StorageHealth);
}

/** Release 0.1 would take the route for the name of a job, and answer in those terms. */
export async function checkServerMoves(client: ServerClient): Promise<void> {
  const { kind, format } = await storageOf(client);
  if (kind !== 'array' || format !== undefined) return;
  throw new Refusal('conflict', `${client.url} runs release 0.1, which cannot move titles: upgrade it first.`);
}

/** Waits until the array has met every wish that it holds, and returns it as it then is. Refuses if anything is left. */
export async function awaitMoves(
  client: ServerClient,
  json: boolean | undefined,
  begun?: MaintenanceStatus,
): Promise<StorageHealth> {
  try {
    reportOutcome('move', await runJobAfresh(client, 'move', begun), json);
  } catch (error) {
    printNote('The array remembers what was asked, and goes on when it can. To wait for that, run this again.');
    throw error;
  }
  return storageOf(client);
}
