import type { FileHandle } from 'node:fs/promises';
import { writeFile } from 'node:fs/promises';
import { openNameless, type Output } from '@spancast/ffmpeg';

/** Keeps one of FFmpeg's outputs in a scratch file, so that no write to the store stays open for hours. */
export class HeldOutput implements Output {
  readonly args: readonly string[];
  private file: FileHandle | undefined;

  constructor(
    private readonly output: Output,
    private readonly scratchDir: string,
  ) {
    this.args = output.args;
  }

  async consume(chunks: AsyncIterable<Buffer>): Promise<void> {
    this.file = await openNameless(this.scratchDir);
    await writeFile(this.file, chunks);
  }

  async release(): Promise<void> {
    if (this.file) await this.output.consume(this.file.createReadStream({ start: 0, autoClose: false }));
  }

  async close(): Promise<void> {
    await this.file?.close();
  }
}
