import { createWriteStream, existsSync, statSync } from 'node:fs';
import { mkdtemp, rename, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { TitleView } from '@spancast/api';
import { systemClock } from '@spancast/clock';
import { codeOf, Refusal } from '@spancast/contracts';
import { locateFfmpeg, type MuxedTrack, muxMp4 } from '@spancast/ffmpeg';
import { threeLetterCode } from '@spancast/subtitles';
import { showProgress } from '../output.ts';
import type { ServerClient } from './server-client.ts';

/** At up to four bytes each, within the 255 bytes that file systems allow. */
const MAX_NAME_CHARACTERS = 60;

/** Returns the file's path. It appears whole or not at all. */
export async function exportTitle(
  client: ServerClient,
  title: TitleView,
  fileOrFolder: string,
  overwrite: boolean,
): Promise<string> {
  if (title.status !== 'ready')
    throw new Refusal('conflict', `"${title.name}" cannot be exported: it is ${title.status}.`);
  const isFolder = /[/\\]$/.test(fileOrFolder) || statSync(fileOrFolder, { throwIfNoEntry: false })?.isDirectory();
  const path = resolve(fileOrFolder, isFolder ? fileNameOf(title) : '');
  const checkFree = (): void => {
    if (!overwrite && existsSync(path)) throw new Refusal('conflict', `${path} exists; --overwrite replaces it.`);
  };
  checkFree();
  if (!existsSync(dirname(path))) throw new Refusal('not-found', `There is no folder ${dirname(path)}.`);
  const ffmpeg = await locateFfmpeg();

  const interrupted = new AbortController();
  const interrupt = (): void => interrupted.abort(new Refusal('unavailable', 'The export was interrupted.'));
  const { signal } = interrupted;
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  // Beside the result: the system's temporary folder is often too small for a film.
  const folder = await mkdtemp(join(dirname(path), '.spancast-export-'));
  try {
    const tracks = await download(client, title, folder, signal);
    showProgress('Writing the MP4');
    const made = join(folder, 'export.mp4');
    await muxMp4({ ffmpeg, clock: systemClock, signal, priority: 'soon' }, title.name, tracks, made);
    checkFree();
    await rename(made, path);
    return path;
  } finally {
    showProgress('');
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
    await rm(folder, { recursive: true, force: true });
  }
}

async function download(
  client: ServerClient,
  title: TitleView,
  folder: string,
  signal: AbortSignal,
): Promise<MuxedTrack[]> {
  const wanted = [
    ...title.renditions.slice(0, 1).map(({ id }) => ({ id, kind: 'video' as const, language: null, label: undefined })),
    ...title.audio.map((track) => ({ ...track, kind: 'audio' as const })),
    ...title.subtitles.map((track) => ({ ...track, kind: 'subtitle' as const })),
  ];
  const tracks: MuxedTrack[] = [];
  for (const { id, kind, language, label } of wanted) {
    showProgress(`Fetching track ${tracks.length + 1} of ${wanted.length}`);
    const path = join(folder, String(tracks.length));
    const response = await client.request('GET', `/titles/${title.id}/tracks/${id}`);
    await pipeline(response, createWriteStream(path), { signal }).catch((error: unknown) => {
      signal.throwIfAborted();
      throw codeOf(error) === 'ECONNRESET'
        ? new Refusal('unavailable', `${client.url} broke off the download.`)
        : error;
    });
    tracks.push({ kind, path, label, language: threeLetterCode(language) });
  }
  return tracks;
}

/** A title's name is text, and must not lead to another folder or make a hidden file. */
function fileNameOf({ name, id }: TitleView): string {
  const safe = name.replace(/[\p{Cc}/\\:*?"<>|]/gu, '_').replace(/^[.\s]+/, '');
  const fitting =
    Buffer.byteLength(safe) <= 4 * MAX_NAME_CHARACTERS ? safe : Array.from(safe).slice(0, MAX_NAME_CHARACTERS).join('');
  return `${fitting || id}.mp4`;
}
