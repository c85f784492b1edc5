import { open } from 'node:fs/promises';
import { basename } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { TitleView } from '@spancast/api';
import { messageOf, Refusal } from '@spancast/contracts';
import { describeProgress, showProgress } from '../output.ts';
import { findVideos } from './find-videos.ts';
import type { ServerClient } from './server-client.ts';

const POLL_MS = 100;

/** One file's trouble does not stop the others; trouble with the server stops them all. */
export async function importFiles(
  client: ServerClient,
  paths: readonly string[],
  isPrivate: boolean,
): Promise<{ items: TitleView[]; troubles: string[] }> {
  const troubles: string[] = [];
  const onTrouble = (path: string, error: unknown): void => void troubles.push(`${path}: ${messageOf(error)}`);
  const videos = await findVideos(paths, onTrouble);
  if (videos.length + troubles.length === 0)
    throw new Refusal('not-found', `There are no videos in ${paths.join(', ')}.`);

  const send = async (file: string, route: string, query: Record<string, string> = {}): Promise<TitleView[]> => {
    showProgress(`Uploading ${file}`);
    try {
      const handle = await open(file);
      const headers = { 'content-type': 'application/octet-stream', 'content-length': (await handle.stat()).size };
      const search = new URLSearchParams({ name: basename(file), ...query }).toString();
      return [
        await client.parse(
          await client.request('POST', `${route}?${search}`, headers, handle.createReadStream()),
          TitleView,
        ),
      ];
    } catch (error) {
      if (error instanceof Refusal && error.kind !== 'invalid') throw error;
      onTrouble(file, error);
      return [];
    }
  };

  const ids: string[] = [];
  for (const { path, sidecars } of videos) {
    for (const { id } of await send(path, '/titles', { private: String(isPrivate) })) {
      ids.push(id);
      for (const sidecar of sidecars) await send(sidecar, `/titles/${id}/subtitles`);
    }
  }
  const items: TitleView[] = [];
  for (const id of ids) items.push(await settled(client, id));
  showProgress('');
  return { items, troubles };
}

async function settled(client: ServerClient, id: string): Promise<TitleView> {
  while (true) {
    const title = await client.json('GET', `/titles/${id}`, TitleView);
    if (title.complete) return title;
    showProgress(`${title.name}: ${title.progress ? describeProgress(title.progress) : title.status}`);
    await pause(POLL_MS);
  }
}
