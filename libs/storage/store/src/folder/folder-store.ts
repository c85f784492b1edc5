import { constants } from 'node:fs';
import { access, type FileHandle, open, statfs } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { messageOf, type Service, type StorageHealth } from '@spancast/contracts';
import { checkKey, checkPrefix, noSuchObject } from '../arguments.ts';
import { Damaged, encodeSmall } from '../format.ts';
import { BARRED_MARKER_TEXT, MARKER, MARKER_TEXT } from '../marker.ts';
import type { ObjectBody, ObjectInfo, ObjectStore, StoredRecord } from '../object-store.ts';
import { listedRecord, RecordTurns } from '../records.ts';
import { DurableTree, isAbsent, passAbsent } from './durable-tree.ts';
import { asRefusal } from './faults.ts';
import { ObjectFile, readInfo } from './object-file.ts';
import { writeObject } from './object-writer.ts';
import { OpenFiles } from './open-files.ts';
import { directFlag, prepareFolder } from './prepare-folder.ts';
import { readRecordFile } from './record-file.ts';
import { walk } from './walk.ts';

const OBJECTS = 'objects';
const RECORDS = 'records';

export interface FolderStoreOptions {
  readonly maxOpenFiles?: number;
  /** From `holdFolder`, to be ended when the store is closed. */
  readonly hold?: Service;
}

/** The store in a local folder, for one process at a time: see `holdFolder`. */
export class FolderStore implements ObjectStore {
  readonly isExclusive = true;
  private readonly tree: DurableTree;
  private readonly files: OpenFiles;
  private readonly turns = new RecordTurns();

  private constructor(
    private readonly root: string,
    private readonly directFlag: number,
    private readonly options: FolderStoreOptions,
  ) {
    const { maxOpenFiles = 512 } = options;
    this.tree = new DurableTree(root);
    this.files = new OpenFiles(maxOpenFiles, async (key) => ObjectFile.load(key, await this.openObject(key)));
  }

  static async open(folder: string, options: FolderStoreOptions = {}): Promise<FolderStore> {
    const root = resolve(folder);
    try {
      await prepareFolder(root);
      return new FolderStore(root, await directFlag(root), options);
    } catch (error) {
      throw asRefusal(root, error);
    }
  }

  /** For reading a store that another process may hold: nothing in it is made or cleared. */
  static openToRead(folder: string): FolderStore {
    return new FolderStore(resolve(folder), 0, {});
  }

  /** Whether objects bypass the page cache. */
  get direct(): boolean {
    return this.directFlag !== 0;
  }

  async read(key: string, offsetBytes: number, into: readonly Uint8Array[]): Promise<void> {
    try {
      await this.files.read(key, offsetBytes, into);
    } catch (error) {
      throw isAbsent(error) ? noSuchObject(key) : asRefusal(this.root, error);
    }
  }

  async put(key: string, body: ObjectBody): Promise<ObjectInfo> {
    checkKey(key);
    let bodyError: unknown;
    async function* watched(): AsyncGenerator<Uint8Array> {
      try {
        yield* body;
      } catch (error) {
        throw (bodyError = error);
      }
    }
    const fill = async (file: FileHandle): Promise<ObjectInfo> => {
      const sizeBytes = await writeObject(file, watched());
      return { key, sizeBytes, modifiedWallMs: (await file.stat()).mtimeMs };
    };
    try {
      return await this.tree.write(join(OBJECTS, key), fill, this.directFlag);
    } catch (error) {
      // A broken upload is not a fault of the disk.
      throw error === bodyError ? error : asRefusal(this.root, error);
    } finally {
      this.files.forget(key);
    }
  }

  stat(key: string): Promise<ObjectInfo | undefined> {
    return this.unlessAbsent(async () => {
      const file = await this.openObject(key);
      return readInfo(key, file).finally(() => file.close());
    });
  }

  /** An object whose footer is damaged is listed as empty and old, so that it can still be found and deleted. */
  list(prefix: string): AsyncIterable<ObjectInfo> {
    return this.visitAll(OBJECTS, prefix, (key) =>
      this.stat(key).catch((error: unknown) => {
        if (error instanceof Damaged) return { key, sizeBytes: 0, modifiedWallMs: 0 };
        throw error;
      }),
    );
  }

  async delete(key: string): Promise<void> {
    checkKey(key);
    await this.call(() => this.tree.remove(join(OBJECTS, key))).finally(() => this.files.forget(key));
  }

  putRecord(key: string, value: string): Promise<void> {
    const bytes = encodeSmall(Buffer.from(value));
    return this.changeRecord(key, (path) => this.tree.write(path, (file) => file.writeFile(bytes)));
  }

  async getRecord(key: string): Promise<string | undefined> {
    checkKey(key);
    return this.unlessAbsent(() => readRecordFile(key, `${this.root}/${RECORDS}/${key}`));
  }

  listRecords(prefix: string, onDamaged?: (key: string) => void): AsyncIterable<StoredRecord> {
    return this.visitAll(RECORDS, prefix, (key) => listedRecord(this, key, onDamaged));
  }

  deleteRecord(key: string): Promise<void> {
    return this.changeRecord(key, (path) => this.tree.remove(path));
  }

  barEarlierRelease(isBarred: boolean): Promise<void> {
    const text = isBarred ? BARRED_MARKER_TEXT : MARKER_TEXT;
    return this.call(() => this.tree.write(MARKER, (file) => file.writeFile(text)));
  }

  async health(): Promise<StorageHealth> {
    const folder = { kind: 'folder' as const, raid: null, nodes: [] };
    try {
      await access(join(this.root, MARKER));
      const { bsize, blocks, bavail } = await statfs(this.root);
      return { ...folder, state: 'healthy', problem: null, totalBytes: blocks * bsize, freeBytes: bavail * bsize };
    } catch (error) {
      const problem = messageOf(asRefusal(this.root, error));
      return { ...folder, state: 'failed', problem, totalBytes: null, freeBytes: null };
    }
  }

  close(): Promise<void> {
    return this.files.close().finally(() => this.options.hold?.stop());
  }

  private openObject(key: string): Promise<FileHandle> {
    checkKey(key);
    return open(join(this.root, OBJECTS, key), constants.O_RDONLY | this.directFlag);
  }

  private async changeRecord(key: string, change: (path: string) => Promise<void>): Promise<void> {
    checkKey(key);
    await this.call(() => this.turns.take(key, () => change(join(RECORDS, key))));
  }

  private call<Result>(work: () => Promise<Result>): Promise<Result> {
    return work().catch((error: unknown) => {
      throw asRefusal(this.root, error);
    });
  }

  private unlessAbsent<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    return this.call(() => work().catch(passAbsent));
  }

  private async *visitAll<Item>(
    space: string,
    prefix: string,
    visit: (key: string) => Promise<Item | undefined>,
  ): AsyncGenerator<Item> {
    checkPrefix(prefix);
    try {
      // A disk that has been unmounted must not pass for an empty library.
      await access(join(this.root, MARKER));
      for await (const batch of walk(join(this.root, space), prefix, visit)) yield* batch;
    } catch (error) {
      throw asRefusal(this.root, error);
    }
  }
}
