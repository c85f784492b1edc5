import { NeedsEncoding, type PackagedTrack } from '@spancast/cmaf';
import { Refusal } from '@spancast/contracts';
import type { Output, Spool } from '@spancast/ffmpeg';
import { isOfMachine } from './faults.ts';
import type { TrackWriter } from './track-writer.ts';

/** A copy that the title can do without. When its stream proves unfit, the pass goes on for its other outputs. */
export class KeptWriter implements Output {
  readonly args: readonly string[];
  readonly spool: Spool | undefined;
  /** What is wrong with the stream. It means nothing if the pass itself failed. */
  fault: Refusal | undefined;

  /** @param endsPass Whether a fault of the stream ends the pass after all, since little else is gained from it. */
  constructor(
    readonly writer: TrackWriter,
    private readonly endsPass: boolean,
  ) {
    this.args = writer.args;
    this.spool = writer.spool;
  }

  async consume(chunks: AsyncIterable<Buffer>): Promise<void> {
    const source = chunks[Symbol.asyncIterator]();
    // With no `return`, a reader that gives up does not close the pipe, which would stop FFmpeg.
    const next = (): Promise<IteratorResult<Buffer>> => source.next();
    try {
      await this.writer.consume({ [Symbol.asyncIterator]: () => ({ next }) });
    } catch (fault) {
      if (!(fault instanceof Refusal) || isOfMachine(fault)) throw fault;
      this.fault = fault;
      if (this.endsPass && fault instanceof NeedsEncoding) throw fault;
      while (!(await next()).done);
    }
  }

  /** Undefined if it failed. */
  packaged(): Promise<PackagedTrack | undefined> {
    return this.writer.packaged().catch(() => undefined);
  }
}
