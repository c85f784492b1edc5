import type { Catalogue } from '@spancast/catalogue';
import type { Clock } from '@spancast/clock';
import type { EventBus, JobQueue, Keep } from '@spancast/contracts';
import type { Ffmpeg, Ladder } from '@spancast/ffmpeg';
import type { ObjectStore } from '@spancast/store';
import type { Telemetry } from '@spancast/telemetry';
import type { WantedEncoder } from './encoding/choose-encoder.ts';

export interface IngestParts {
  readonly catalogue: Catalogue;
  readonly store: ObjectStore;
  readonly jobs: JobQueue;
  readonly bus: EventBus;
  readonly clock: Clock;
  readonly telemetry: Pick<Telemetry, 'log' | 'meter'>;
  /** Where an upload is laid out as a file while FFmpeg reads it. */
  readonly scratchDir: string;
  readonly ladder: Ladder;
  /** The share of the rung above that a rung must save to be kept. */
  readonly leastRungSaving?: number | undefined;
  /** By default, what not every player decodes is kept beside H.264 and AAC. */
  readonly keep?: Keep | undefined;
  /** How many titles it imports at once. Half as many are finished, and half as many pieces encoded. */
  readonly jobsAtOnce?: number | undefined;
  readonly encoding?: WantedEncoder | undefined;
  /** The least length of the pieces that a long title is encoded in. */
  readonly pieceSeconds?: number | undefined;
  /** Imported, and then watched. */
  readonly folders: readonly string[];
  /** What becomes of a title whose watched file is overwritten by another video. By default it stays, beside a new one. */
  readonly overwritten?: 'add' | 'replace' | undefined;
  /** The server's own folder. It records which watched files are private, and is passed over if it lies among them. */
  readonly dataDir?: string | undefined;
  /** The model that makes automatic subtitles: a folder's absolute path, or a name on the hub. By default none are made. */
  readonly whisper?: string | undefined;
  /** Whether to make demo titles in a library that has never had another. */
  readonly demo: boolean;
  /** By default the system's, or else npm's. */
  readonly ffmpeg?: Ffmpeg | undefined;
}
