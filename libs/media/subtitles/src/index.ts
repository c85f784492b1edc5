export { ClosedCaptions } from './closed-captions.ts';
export { convertSubtitles } from './convert-subtitles.ts';
export { languageTag, oneLine, threeLetterCode, trackLabel } from './language.ts';
export { checkSubtitleSize, MAX_SUBTITLE_BYTES } from './limits.ts';
export { parseSubtitleName, rolesInLabel } from './subtitle-name.ts';
export { firstCueSeconds, plainWebVtt } from './webvtt-file.ts';
export { toWebVtt } from './webvtt.ts';
