export * from './add-subtitles.ts';
export { lateTrackWarnings } from './late-tracks.ts';
export { transcriptWarnings } from './transcription.ts';
