export interface Progress {
  readonly step: 'listing' | 'copying' | 'pruning' | 'verifying' | 'restoring';
  readonly doneBytes: number;
  /** 0 while it is not known. */
  readonly totalBytes: number;
}

export type OnProgress = (progress: Progress) => void;

/** Counts the bytes of one step. */
export function meter(step: Progress['step'], totalBytes: number, onProgress?: OnProgress): (bytes: number) => void {
  let doneBytes = 0;
  return (bytes) => onProgress?.({ step, doneBytes: Math.min(totalBytes, (doneBytes += bytes)), totalBytes });
}
