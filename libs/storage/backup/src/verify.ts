import { messageOf, Refusal } from '@spancast/contracts';
import type { ObjectInfo } from '@spancast/store';
import pMap from 'p-map';
import type { Archive } from './archive/archive.ts';
import type { Snapshot } from './archive/format.ts';
import { FaultList } from './faults.ts';
import { recordsByTitle, titleIdOf } from './keys.ts';
import { meter, type OnProgress } from './progress.ts';
import type { TitleRules } from './title-rules.ts';

const READS_AT_ONCE = 8;

export interface VerifyParts {
  readonly archive: Archive;
  readonly rules: TitleRules;
  readonly onProgress?: OnProgress | undefined;
}

export interface BackupSummary {
  readonly libraryId: string;
  /** All that was acknowledged before this is in it. */
  readonly startedAt: string;
  readonly titles: number;
  readonly records: number;
  readonly objects: number;
  /** Of its objects and its indexes. */
  readonly sizeBytes: number;
}

export function summaryOf({ libraryId, startedWallMs, indexes }: Snapshot): BackupSummary {
  const sum = (field: 'titles' | 'records' | 'objects' | 'objectBytes' | 'sizeBytes'): number =>
    indexes.reduce((total, index) => total + index[field], 0);
  return {
    libraryId,
    startedAt: new Date(startedWallMs).toISOString(),
    titles: sum('titles'),
    records: sum('records'),
    objects: sum('objects'),
    sizeBytes: sum('objectBytes') + sum('sizeBytes'),
  };
}

/** Reads every byte of a backup, and throws `Faults` unless it is whole. */
export async function verifyBackup({ archive, rules, onProgress }: VerifyParts): Promise<Snapshot> {
  const snapshot = await archive.snapshot();
  const onBytes = meter('verifying', summaryOf(snapshot).sizeBytes, onProgress);
  const faults = new FaultList();
  for (const index of snapshot.indexes) {
    const contents = await archive.index(index).catch((error: unknown) => {
      faults.add(
        `Index ${index.shard}, of ${index.titles} titles and ${index.records} records, is lost. ${causeOf(error)}`,
      );
    });
    onBytes(index.sizeBytes);
    if (!contents) continue;
    const titles = recordsByTitle(contents.records);
    const verify = async (object: ObjectInfo): Promise<void> => {
      try {
        for await (const chunk of archive.copy(object)) onBytes(chunk.length);
      } catch (error) {
        const id = titleIdOf(object.key);
        faults.add(
          `The copy of ${object.key} is lost. ${causeOf(error)}`,
          id,
          rules.nameOf(titles.get(id ?? '') ?? []),
        );
      }
    };
    await pMap(contents.objects, verify, { concurrency: READS_AT_ONCE });
  }
  if ((await archive.snapshot()).id !== snapshot.id) {
    throw new Refusal('conflict', `A new backup was made in ${archive.where} as it was being read. Try again.`);
  }
  faults.throwIfAny(`The backup in ${archive.where} is damaged or partial.`);
  return snapshot;
}

function causeOf(error: unknown): string {
  if (error instanceof Refusal) return messageOf(error);
  throw error;
}
