import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { codeOf, Refusal } from '@spancast/contracts';
import { walk, type WalkOptions } from '@spancast/ingest/walk';
import { matchSidecars } from '@spancast/subtitles/file-names';

interface Video {
  readonly path: string;
  readonly sidecars: readonly string[];
}

/** A folder gives what it would if it were watched. A file that is named outright counts whatever its extension. */
export async function findVideos(paths: readonly string[], onTrouble: WalkOptions['onTrouble']): Promise<Video[]> {
  const videos: Video[] = [];
  const visited = new Set<string>();
  for (const path of paths) {
    const stats = await stat(path).catch((error: unknown) => {
      throw codeOf(error) === 'ENOENT' ? new Refusal('not-found', `${path} does not exist.`) : error;
    });
    if (stats.isDirectory()) {
      for await (const found of walk(path, { visited, onTrouble })) {
        videos.push({ path: found.path, sidecars: found.sidecars.map((sidecar) => sidecar.path) });
      }
    } else if (stats.isFile()) {
      const sidecars = matchSidecars(await readdir(dirname(path))).get(basename(path)) ?? [];
      videos.push({ path, sidecars: sidecars.map((name) => join(dirname(path), name)) });
    } else throw new Refusal('invalid', `${path} is neither a file nor a folder.`);
  }
  return videos;
}
