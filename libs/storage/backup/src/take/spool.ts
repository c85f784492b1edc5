import { randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeFully } from '@spancast/store';
import { KiB } from '@spancast/units';

const BUFFERED_LENGTH = 64 * KiB;

/** Named piles of lines, for what is too much to keep in memory. */
export interface Spool {
  add(pile: string, line: string): Promise<void>;
  /** Gives a pile's lines in order, and forgets them. */
  take(pile: string): Promise<string[]>;
}

interface Pile {
  readonly extents: { readonly offsetBytes: number; readonly sizeBytes: number }[];
  unwritten: string;
}

/** In a temporary file that has no name, so that the keys in it are gone however the process ends. For one caller at a time. */
export class FileSpool implements Spool {
  private readonly piles = new Map<string, Pile>();
  private sizeBytes = 0;

  private constructor(private readonly file: FileHandle) {}

  static async open(): Promise<FileSpool> {
    const path = join(tmpdir(), `spancast-${randomUUID()}`);
    const file = await open(path, 'wx+', 0o600);
    await unlink(path);
    return new FileSpool(file);
  }

  async add(name: string, line: string): Promise<void> {
    const pile = this.piles.get(name) ?? { extents: [], unwritten: '' };
    this.piles.set(name, pile);
    pile.unwritten += `${line}\n`;
    if (pile.unwritten.length < BUFFERED_LENGTH) return;
    const bytes = Buffer.from(pile.unwritten);
    await writeFully(this.file, bytes, this.sizeBytes);
    pile.extents.push({ offsetBytes: this.sizeBytes, sizeBytes: bytes.length });
    pile.unwritten = '';
    this.sizeBytes += bytes.length;
  }

  async take(name: string): Promise<string[]> {
    const { extents = [], unwritten = '' } = this.piles.get(name) ?? {};
    this.piles.delete(name);
    const texts: string[] = [];
    for (const { offsetBytes, sizeBytes } of extents) {
      const { buffer, bytesRead } = await this.file.read(Buffer.allocUnsafe(sizeBytes), 0, sizeBytes, offsetBytes);
      if (bytesRead < sizeBytes) throw new Error('The temporary file was cut short.');
      texts.push(buffer.toString());
    }
    return [...texts, unwritten].flatMap((text) => text.split('\n').slice(0, -1));
  }

  close(): Promise<void> {
    return this.file.close();
  }
}
