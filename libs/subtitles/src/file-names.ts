// Which files of a folder are imported. This module loads nothing else, so that a command can use it at no cost.

const VIDEO_EXTENSIONS: ReadonlySet<string> = new Set([
  ...['mp4', 'm4v', 'mov', 'qt', '3gp', '3g2', 'f4v', 'mkv', 'webm', 'avi', 'divx', 'flv', 'wmv', 'asf', 'ogv', 'ogm'],
  ...['ts', 'mts', 'm2ts', 'm2t', 'mpg', 'mpeg', 'm2v', 'vob', 'mod', 'tod', 'wtv', 'mxf', 'dv', 'rm', 'rmvb', 'y4m'],
]);
const AUDIO_EXTENSIONS: ReadonlySet<string> = new Set([
  ...['mp3', 'm4a', 'm4b', 'aac', 'flac', 'wav', 'ogg', 'oga', 'opus', 'mka', 'wma', 'aif', 'aiff'],
]);
const SUBTITLE_EXTENSIONS: ReadonlySet<string> = new Set(['srt', 'vtt', 'ass', 'ssa']);
/** What file servers and Windows keep beside people's files. */
const SYSTEM_FOLDERS =
  /^(@eaDir|#recycle|#snapshot|\$RECYCLE\.BIN|System Volume Information|lost\+found|node_modules)$/i;

/** Video or audio, by its extension. */
function isMediaName(name: string): boolean {
  return VIDEO_EXTENSIONS.has(extensionOf(name)) || AUDIO_EXTENSIONS.has(extensionOf(name));
}

function isSubtitleName(name: string): boolean {
  return SUBTITLE_EXTENSIONS.has(extensionOf(name));
}

/** A file or folder to pass over. */
export function isHiddenName(name: string): boolean {
  return name.startsWith('.') || SYSTEM_FOLDERS.test(name);
}

/**
 * The media files among one folder's names, each with its subtitle files. `film.srt` and `film.de.forced.srt` belong
 * to `film.mkv`, but `film.2.srt` belongs to `film.2.mkv` if there is one.
 */
export function matchSidecars(names: readonly string[]): Map<string, string[]> {
  const visible = names.filter((name) => !isHiddenName(name));
  const sidecars = new Map(visible.filter(isMediaName).map((name): [string, string[]] => [name, []]));
  const byStem = new Map<string, string[][]>();
  for (const [name, list] of sidecars) {
    const stem = comparable(stemOf(name));
    byStem.set(stem, [...(byStem.get(stem) ?? []), list]);
  }
  for (const name of visible.filter(isSubtitleName)) {
    let stem = comparable(stemOf(name));
    while (!byStem.has(stem) && stem.includes('.')) stem = stemOf(stem);
    for (const list of byStem.get(stem) ?? []) list.push(name);
  }
  return sidecars;
}

export function stemOf(name: string): string {
  return name.replace(/\.[^.]*$/, '');
}

function extensionOf(name: string): string {
  return name.slice(stemOf(name).length + 1).toLowerCase();
}

/** macOS stores accents as separate characters, and Windows ignores case. */
function comparable(stem: string): string {
  return stem.normalize().toLowerCase();
}
