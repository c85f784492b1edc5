// Whisper's process gets a `Task` as its argument and sound on its standard input, and sends back `Report`s.

export interface ModelPlace {
  readonly runtimeDir: string;
  readonly modelDir: string;
  /** Whatever `modelDir` lacks is fetched from here. That folder is then `name` within `cacheDir`. */
  readonly hub?: { readonly url: string; readonly name: string; readonly cacheDir: string } | undefined;
  readonly threads: number;
}

export interface Task extends ModelPlace {
  /** What the file says that the sound is in, as a BCP 47 tag. */
  readonly statedLanguage?: string | undefined;
}

export interface SpokenCue {
  readonly fromSeconds: number;
  readonly toSeconds: number;
  readonly text: string;
}

export interface Progress {
  readonly heardSeconds: number;
  /** Those that are new. */
  readonly cues: readonly SpokenCue[];
  /** That in which most has been said so far. */
  readonly language: string | undefined;
}

export type Report =
  | { readonly kind: 'loaded' | 'done' }
  | { readonly kind: 'fault'; readonly message: string }
  | ({ readonly kind: 'progress' } & Progress);
