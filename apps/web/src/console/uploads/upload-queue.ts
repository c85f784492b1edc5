import { MiB } from '@spancast/units';
import { DetailedError, Upload } from 'tus-js-client';
import { RequestFailure } from '../../api/request.ts';

/** Small enough to pass a proxy's limits on size and time. */
const CHUNK_BYTES = 8 * MiB;
const AT_ONCE = 2;
const RETRY_DELAYS_MS = [0, 1000, 3000, 5000, 10_000, 20_000, 30_000, 60_000];
const SUBTITLE_FILE = /\.(srt|vtt|ass|ssa)$/i;

export interface Transfer {
  readonly id: number;
  readonly file: File;
  readonly private: boolean;
  /** A `stopped` transfer can go on from where it is; a `refused` one was never sent. */
  state: 'waiting' | 'sending' | 'paused' | 'stopped' | 'refused';
  sentBytes: number;
  error?: string;
}

/** Sends files by tus, a few at a time. A transfer leaves the list once the server has all of it. */
export class UploadQueue {
  transfers: readonly Transfer[] = [];
  /** How many titles the queue has made. */
  finished = 0;
  private readonly uploads = new Map<Transfer, Upload>();
  private nextId = 0;

  constructor(
    private readonly headers: Record<string, string>,
    private readonly onChange: () => void,
  ) {}

  add(files: readonly File[], isPrivate: boolean, folders: ReadonlySet<string> = new Set()): void {
    const added = files.map((file): Transfer => {
      const error = folders.has(file.name) ? 'This is a folder: open it, and drop its files.' : objectionTo(file);
      return { id: this.nextId++, file, private: isPrivate, state: error ? 'refused' : 'waiting', sentBytes: 0, error };
    });
    this.transfers = [...this.transfers, ...added];
    this.advance();
  }

  pause(transfer: Transfer): void {
    void this.uploads.get(transfer)?.abort();
    this.update(transfer, { state: 'paused' });
  }

  resume(transfer: Transfer): void {
    this.update(transfer, { state: 'waiting', error: undefined });
  }

  cancel(transfer: Transfer): void {
    // What the server cannot be told to drop, it lets expire.
    this.uploads
      .get(transfer)
      ?.abort(true)
      .catch(() => undefined);
    this.remove(transfer);
  }

  /** Stops sending. Adding the same files later goes on from here. */
  close(): void {
    for (const upload of this.uploads.values()) void upload.abort();
  }

  private update(transfer: Transfer, changes: Partial<Transfer>): void {
    Object.assign(transfer, changes);
    this.advance();
  }

  private remove(transfer: Transfer): void {
    this.uploads.delete(transfer);
    this.transfers = this.transfers.filter((other) => other !== transfer);
    this.advance();
  }

  private advance(): void {
    const having = (state: Transfer['state']): Transfer[] => this.transfers.filter((each) => each.state === state);
    for (const transfer of having('waiting').slice(0, AT_ONCE - having('sending').length)) {
      transfer.state = 'sending';
      void this.send(transfer);
    }
    this.onChange();
  }

  private async send(transfer: Transfer): Promise<void> {
    const upload = this.uploads.get(transfer) ?? this.uploadOf(transfer);
    this.uploads.set(transfer, upload);
    // An earlier upload keeps the visibility that it began with, so only one that matches will do.
    const earlier = await upload.findPreviousUploads().catch(() => []);
    const same = earlier.find(({ metadata }) => metadata.private === String(transfer.private));
    if (same && !upload.url) upload.resumeFromPreviousUpload(same);
    upload.start();
  }

  private uploadOf(transfer: Transfer): Upload {
    return new Upload(transfer.file, {
      endpoint: new URL('/api/v1/uploads', location.href).href,
      headers: this.headers,
      metadata: { filename: transfer.file.name, private: String(transfer.private) },
      chunkSize: CHUNK_BYTES,
      retryDelays: RETRY_DELAYS_MS,
      removeFingerprintOnSuccess: true,
      onShouldRetry: (error) => isWorthRetrying(failureOf(error)),
      onProgress: (sentBytes) => this.update(transfer, { sentBytes }),
      onError: (error) => this.update(transfer, { state: 'stopped', error: failureOf(error).message }),
      onSuccess: () => {
        this.finished++;
        this.remove(transfer);
      },
    });
  }
}

function objectionTo(file: File): string | undefined {
  if (file.size === 0) return 'This file is empty.';
  return SUBTITLE_FILE.test(file.name) ? 'These are subtitles: add them under a title’s Edit.' : undefined;
}

function failureOf(error: Error): RequestFailure {
  const response = error instanceof DetailedError ? error.originalResponse : null;
  return response ? RequestFailure.from(response.getStatus(), response.getBody()) : new RequestFailure(0);
}

/** tus answers 409 to a wrong offset and 423 to a busy upload, which asking again mends. A full disk stays full. */
function isWorthRetrying({ status, isPassing }: RequestFailure): boolean {
  return status === 409 || status === 423 || (isPassing && status !== 507);
}
