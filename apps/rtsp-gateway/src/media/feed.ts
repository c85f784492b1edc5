/** How long a PLAY request waits out failing edges or storage, and how long a viewer who is already playing does. */
export const START_PATIENCE_MS = 5000;
export const PLAY_PATIENCE_MS = 60_000;

export interface Frame {
  /** When it is presented. */
  readonly seconds: number;
  readonly isKey: boolean;
  /** The frame before it in the track is not the one that was taken last. */
  readonly followsBreak: boolean;
  readonly bytes: Buffer;
}

/** The frames of one track in the order they are sent, read a little ahead of the playhead. */
export interface Feed {
  /** Whether the bytes of the next frame have come. */
  readonly hasNext: boolean;
  /** Where the feed stands in the title, whether or not those bytes have come. Undefined after the last frame. */
  readonly dueSeconds: number | undefined;
  /** Moves past the next frame and lends its bytes, which must be used at once. */
  take(): Frame;
  /** Whether `read` should be called, with the playhead here. */
  isHungry(playheadSeconds: number): boolean;
  /** Reads some more. One call at a time. */
  read(playheadSeconds: number, patienceMs: number): Promise<void>;
}
