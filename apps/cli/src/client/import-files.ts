import { open, readdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { TitleView } from '@spancast/api';
import { codeOf, messageOf, Refusal } from '@spancast/contracts';
import { isHiddenName, matchSidecars } from '@spancast/subtitles/file-names';
import { describeProgress, showProgress } from '../output.ts';
import type { ServerClient } from './server-client.ts';

const POLL_MS = 100;

interface Video {
  readonly path: string;
  readonly sidecars: readonly string[];
}

/** One file's trouble does not stop the others; trouble with the server stops them all. */
export async function importFiles(
  client: ServerClient,
  paths: readonly string[],
  isPrivate: boolean,
): Promise<{ items: TitleView[]; troubles: string[] }> {
  const videos = (await Promise.all(paths.map(videosAt))).flat();
  if (videos.length === 0) throw new Refusal('not-found', `There are no videos in ${paths.join(', ')}.`);

  const troubles: string[] = [];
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
      troubles.push(`${file}: ${messageOf(error)}`);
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

/** A file that is named outright is sent whatever its extension. */
async function videosAt(path: string): Promise<Video[]> {
  const stats = await stat(path).catch((error: unknown) => {
    throw codeOf(error) === 'ENOENT' ? new Refusal('not-found', `${path} does not exist.`) : error;
  });
  if (stats.isDirectory()) return videosUnder(path);
  if (!stats.isFile()) throw new Refusal('invalid', `${path} is neither a file nor a folder.`);
  const sidecars = matchSidecars(await readdir(dirname(path))).get(basename(path)) ?? [];
  return [{ path, sidecars: sidecars.map((name) => join(dirname(path), name)) }];
}

async function videosUnder(folder: string): Promise<Video[]> {
  const entries = (await readdir(folder, { withFileTypes: true })).sort((a, b) => (a.name < b.name ? -1 : 1));
  const files = entries.filter((entry) => entry.isFile() || entry.isSymbolicLink()).map(({ name }) => name);
  const videos: Video[] = [...matchSidecars(files)].map(([name, sidecars]) => ({
    path: join(folder, name),
    sidecars: sidecars.map((sidecar) => join(folder, sidecar)),
  }));
  for (const entry of entries) {
    if (entry.isDirectory() && !isHiddenName(entry.name)) videos.push(...(await videosUnder(join(folder, entry.name))));
  }
  return videos;
}
