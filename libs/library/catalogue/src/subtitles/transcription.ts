import { isAuthored } from '@spancast/contracts';
import type { Transcription } from '../records.ts';
import type { Title } from '../title.ts';
import type { Writer } from '../writer.ts';

/** Whether speech recognition has anything to do for it, where that is turned on. */
export function wantsTranscript(title: Title): boolean {
  const { status, pending, cancelled, damaged, replacement, transcription } = title;
  if (status !== 'ready' || pending || cancelled || damaged || replacement?.error === null) return false;
  if (transcription && transcription.state !== 'waiting' && transcription.state !== 'running') return false;
  return title.audio.length + title.keptAudio.length > 0 && !title.subtitles.some(isAuthored);
}

/** It is never stored with the title's other warnings, since subtitles may yet come from elsewhere. */
export function transcriptWarnings({ transcription, subtitles }: Title): string[] {
  if (!transcription?.error || subtitles.some(isAuthored)) return [];
  return [`There are no automatic subtitles: ${transcription.error}`];
}

/** How far speech recognition has got with each title's present video. */
export class Transcriptions {
  constructor(private readonly writer: Writer) {}

  /** Does nothing once that source's is over, so a late worker cannot undo a cancel. */
  note(id: string, transcription: Transcription): Promise<Title> {
    return this.writer.locked(id, async (title, write) => {
      const { state = 'waiting' } = title.transcription ?? {};
      if (title.sourceEdition !== transcription.sourceEdition || (state !== 'waiting' && state !== 'running')) return;
      await write.put('transcription', transcription);
    });
  }

  /** Lets one that failed or was cancelled begin again. Undefined if it did neither. */
  async retry({ id, transcription }: Title): Promise<Title | undefined> {
    if (transcription?.state !== 'failed' && transcription?.state !== 'cancelled') return undefined;
    return this.writer.title(id).remove('transcription');
  }
}
