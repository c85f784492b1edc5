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

/** Returns the file's path. */
export async function exportTitle(
  client: ServerClient,
  title: TitleView,
  fileOrFolder: string,
  { best, overwrite }: { readonly best: boolean; readonly overwrite: boolean },
): Promise<string> {
  if (title.status !== 'ready')
    throw new Refusal('conflict', `"${title.name}" cannot be exported: it is ${title.status}.`);
  const name = `${safeName(title.name) || title.id}.mp4`;
  return saveWhole(fileOrFolder, name, overwrite, async (made, signal) => {
    const ffmpeg = await locateFfmpeg();
    const tracks = await downloadTracks(client, title, best, dirname(made), signal);
    showProgress('Writing the MP4');
    await muxMp4({ ffmpeg, clock: systemClock, signal, priority: 'soon' }, title.name, tracks, made);
  });
}

export async function exportOriginal(
  client: ServerClient,
  title: TitleView,
  fileOrFolder: string,
  overwrite: boolean,
): Promise<string> {
  const [, stem = '', extension = ''] = /^(.*?)(\.\w{1,10})?$/s.exec(title.sourceName) ?? [];
  return saveWhole(fileOrFolder, (safeName(stem) || title.id) + extension, overwrite, async (made, signal) => {
    showProgress(`Fetching ${title.sourceName}`);
    await download(client, `/titles/${title.id}/source`, made, signal);
  });
}

/** The file appears whole or not at all. `make` writes it at the path that it is given, in a folder of its own. */
async function saveWhole(
  fileOrFolder: string,
  usualName: string,
  overwrite: boolean,
  make: (path: string, signal: AbortSignal) => Promise<void>,
): Promise<string> {
  const isFolder = /[/\\]$/.test(fileOrFolder) || statSync(fileOrFolder, { throwIfNoEntry: false })?.isDirectory();
  const path = resolve(fileOrFolder, isFolder ? usualName : '');
  const checkFree = (): void => {
    if (!overwrite && existsSync(path)) throw new Refusal('conflict', `${path} exists; --overwrite replaces it.`);
  };
  checkFree();
  if (!existsSync(dirname(path))) throw new Refusal('not-found', `There is no folder ${dirname(path)}.`);

  const interrupted = new AbortController();
  const interrupt = (): void => interrupted.abort(new Refusal('unavailable', 'The export was interrupted.'));
  const { signal } = interrupted;
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  // Beside the result: the system's temporary folder is often too small for a film.
  const folder = await mkdtemp(join(dirname(path), '.spancast-export-'));
  try {
    const made = join(folder, 'export.mp4');
    await make(made, signal);
    checkFree();
    await rename(made, path);
    return path;
  } finally {
    showProgress('');
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
    await rm(folder, { recursive: true, force: true });
  }
}

async function downloadTracks(
  client: ServerClient,
  title: TitleView,
  best: boolean,
  folder: string,
  signal: AbortSignal,
): Promise<MuxedTrack[]> {
  const wanted = [
    ...pictureOf(title, best).map(({ id }) => ({ id, kind: 'video' as const, language: null, label: undefined })),
    ...soundsOf(title, best).map((track) => ({ ...track, kind: 'audio' as const })),
    ...title.subtitles.map((track) => ({ ...track, kind: 'subtitle' as const })),
  ];
  const tracks: MuxedTrack[] = [];
  for (const { id, kind, language, label } of wanted) {
    showProgress(`Fetching track ${tracks.length + 1} of ${wanted.length}`);
    const path = join(folder, String(tracks.length));
    await download(client, `/titles/${title.id}/tracks/${id}`, path, signal);
    tracks.push({ kind, path, label, language: threeLetterCode(language) });
  }
  return tracks;
}

/** A kept track is also taken when nothing stands in for it. */
function pictureOf({ renditions, keptTracks }: TitleView, best: boolean): { id: string }[] {
  const kept = keptTracks.filter(({ kind }) => kind === 'video');
  return (best ? [...kept, ...renditions] : [...renditions, ...kept]).slice(0, 1);
}

/** The default first. */
function soundsOf(
  { audio, keptTracks }: TitleView,
  best: boolean,
): Pick<TitleView['audio'][number], 'id' | 'language' | 'label'>[] {
  const kept = keptTracks.filter((track) => track.kind === 'audio');
  const alone = kept.filter(({ standInId }) => standInId === null);
  return [
    ...alone.filter(({ isDefault }) => isDefault),
    ...audio.map((sound) => (best ? kept.find(({ standInId }) => standInId === sound.id) : undefined) ?? sound),
    ...alone.filter(({ isDefault }) => !isDefault),
  ];
}

async function download(client: ServerClient, route: string, path: string, signal: AbortSignal): Promise<void> {
  await pipeline(await client.request('GET', route), createWriteStream(path), { signal }).catch((error: unknown) => {
    signal.throwIfAborted();
    throw codeOf(error) === 'ECONNRESET' ? new Refusal('unavailable', `${client.url} broke off the download.`) : error;
  });
}

/** A title's name is text, and must not lead to another folder or make a hidden file. */
function safeName(name: string): string {
  const safe = name.replace(/[\p{Cc}/\\:*?"<>|]/gu, '_').replace(/^[.\s]+/, '');
  if (Buffer.byteLength(safe) <= 4 * MAX_NAME_CHARACTERS) return safe;
  return Array.from(safe).slice(0, MAX_NAME_CHARACTERS).join('');
}
