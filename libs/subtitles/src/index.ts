export * from './add-subtitles.ts';
export { languageTag, threeLetterCode, trackLabel } from './language.ts';
export { checkSubtitleSize, MAX_SUBTITLE_BYTES, toWebVtt } from './webvtt.ts';
