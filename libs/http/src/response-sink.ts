import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { ByteSink } from '@spancast/contracts';

/**
 * Writes lent chunks to a response with no copy. The head goes out with the first bytes, so a read that fails before
 * then can still be answered with an error.
 */
export class ResponseSink implements ByteSink {
  private waiting: ((error?: Error) => void) | undefined;

  constructor(
    private readonly response: ServerResponse,
    private readonly status: number,
    private readonly headers: OutgoingHttpHeaders,
  ) {
    // Node drops the callback of a write to a socket that has gone.
    response.on('close', () => this.waiting && this.settle(new ReaderGoneError()));
    // A pipelined response that is still waiting its turn hears nothing of that. Its request does.
    const { req: request } = response;
    if (!response.socket) request.once('close', () => request.socket.destroyed && this.settle(new ReaderGoneError()));
  }

  write(chunks: readonly Uint8Array[], done: (error?: Error) => void): void {
    const { response } = this;
    if (response.destroyed || response.req.socket.destroyed) return done(new ReaderGoneError());
    if (!response.headersSent) response.writeHead(this.status, this.headers);
    if (chunks.length === 0) return done();
    let isLent = true;
    this.waiting = done;
    const flushed = (error?: Error | null): void => {
      if (isLent) this.settle(error ? new ReaderGoneError() : undefined);
    };
    response.cork();
    chunks.forEach((chunk, at) => response.write(chunk, at === chunks.length - 1 ? flushed : undefined));
    response.uncork();
    // The kernel often takes it all at once. Node would say so only later, when a relay has had to pause its source.
    if (response.writableLength > 0 || !response.socket?.writable) return;
    isLent = false;
    this.settle(undefined);
  }

  abort(reason: Error): void {
    // The request's socket, since a pipelined response has none of its own yet. A reset makes the kernel drop what it
    // holds for the reader, which may be megabytes.
    const { socket } = this.response.req;
    if (!socket.destroyed) socket.resetAndDestroy();
    this.settle(reason);
  }

  private settle(error: Error | undefined): void {
    const done = this.waiting;
    this.waiting = undefined;
    done?.(error);
  }
}

class ReaderGoneError extends Error {
  override name = 'ReaderGoneError';
  override message = 'The reader closed the connection.';
}
