import type { RequestFailure } from '../api/request.ts';

/** One menu of the player. */
export interface Menu {
  readonly options: readonly string[];
  readonly selected: number;
  readonly select: (index: number) => void;
}

export interface Menus {
  readonly quality?: Menu;
  readonly audio?: Menu;
  /** That of the audio which is chosen. */
  readonly heardLanguage?: string | undefined;
}

export interface EngineParts {
  readonly video: HTMLVideoElement;
  readonly titleId: string;
  readonly masterUrl: string;
  readonly startSeconds: number;
  /** Rejects if the viewer's newer streams have ended this one. */
  readonly checkStream: () => Promise<void>;
  readonly onChoices: (choices: Menus) => void;
  /** Some bytes of any answer have come. */
  readonly onBytes: () => void;
  /** Media is arriving. */
  readonly onFlowing: () => void;
  /** The engine has stopped loading, and waits to be resumed or destroyed. */
  readonly onFault: (fault: PlaybackFault) => void;
}

export type PlaybackFault = RequestFailure | 'undecodable';

/** Feeds one viewing session to a video element. */
export interface Engine {
  /** Goes on after a failed request, in the same session if it can: an admitted viewer keeps their place. */
  resume(): void;
  destroy(): void;
}

export type StartEngine = (parts: EngineParts) => Engine;

/** An iPhone has no Media Source Extensions, and plays HLS itself. */
export const PLAYS_NATIVELY = !('MediaSource' in globalThis);
