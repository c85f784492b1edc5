// A title's error and warnings are stored as sentences, with no code, and earlier releases write the same record. So
// these words are part of the stored format, and only here are they turned back into codes.

export const FILE_OUT_OF_REACH = 'The file is no longer there, or may not be read.';

const WORDS = {
  'out-of-reach': new RegExp(`${FILE_OUT_OF_REACH}$`),
  'cut-short': /cut short/,
  'no-subtitles': /^The subtitles inside the file are left out/,
  /** The finishing stage left something out, which a retry of it may make. */
  unfinished: /^(There (is|are) no |It is not finished: )/,
};

export function tellsOf(fault: keyof typeof WORDS, sentence: string | null): boolean {
  return sentence !== null && WORDS[fault].test(sentence);
}
