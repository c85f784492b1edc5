import { Refusal } from '@spancast/contracts';

const FORMAT = 1;

/** The file at the top of a store that gives the format of its layout. */
export const MARKER = 'format';
export const MARKER_TEXT = `spancast-store ${FORMAT}\n`;
/** Of a store that a migration has left or is filling. Release 0.1 takes it for a newer format, and its records say which. */
export const BARRED_MARKER_TEXT = 'spancast-store 9999\n';

/**
 * Refuses a store of a newer format. False for a marker that is absent or damaged: every file also carries its own
 * format, so it is safe to write a new one.
 */
export function checkMarker(where: string, text: string | undefined): boolean {
  if (text === BARRED_MARKER_TEXT) return true;
  const format = Number(/^spancast-store (\d+)\s*$/.exec(text ?? '')?.[1]);
  if (format > FORMAT) {
    throw new Refusal('conflict', `The store in ${where} is in format ${format}, from a newer Spancast: upgrade.`);
  }
  return format === FORMAT;
}
