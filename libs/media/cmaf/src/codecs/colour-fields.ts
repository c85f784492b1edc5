/** In ITU-T H.273, for primaries, transfer and matrix alike. */
export const [BT709, UNSPECIFIED] = [1, 2];

/** The optional end of an AV1 or VP9 codec string. It is left off where it would say no more than its defaults do. */
export function colourFields(
  codes: readonly number[],
  fullRange: number,
): { codes: string[]; fullRange: number } | undefined {
  const isUsual = !fullRange && codes.every((code) => code === BT709 || code === UNSPECIFIED);
  return isUsual ? undefined : { codes: codes.map(twoDigits), fullRange };
}

export function twoDigits(value: number): string {
  return String(value).padStart(2, '0');
}
