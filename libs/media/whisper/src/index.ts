export { WhisperNotReady } from './not-ready.ts';
export type { SpokenCue } from './protocol.ts';
export { SOUND_ARGS, Whisper } from './whisper.ts';
