interface InLanguage {
  /** BCP 47. */
  readonly language: string | null;
}

/**
 * The forced subtitles that show with a sound when nobody has asked for any: those in its language, or else some that
 * belong to none of the title's other sounds.
 */
export function forcedWith<Track extends InLanguage & { readonly forced: boolean }>(
  heard: InLanguage | undefined,
  sounds: readonly InLanguage[],
  subtitles: readonly Track[],
): Track | undefined {
  const forced = subtitles.filter((track) => track.forced);
  const isAlike = (a: InLanguage, b: InLanguage): boolean => baseLanguageOf(a) === baseLanguageOf(b);
  return (
    forced.find(({ language }) => language === heard?.language) ??
    forced.find((track) => heard && isAlike(track, heard)) ??
    forced.find((track) => !sounds.some((sound) => isAlike(track, sound)))
  );
}

function baseLanguageOf({ language }: InLanguage): string {
  return (language ?? 'und').replace(/-.*/, '').toLowerCase();
}
