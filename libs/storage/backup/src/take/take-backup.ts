import { randomUUID } from 'node:crypto';
import type { Clock } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import type { StoredRecord } from '@spancast/store';
import { type IndexRef, SHARDS } from '../archive/format.ts';
import { COLLECTIONS, recordsByTitle } from '../keys.ts';
import { type BackupSummary, summaryOf } from '../verify.ts';
import { Copier, type CopierParts } from './copier.ts';
import type { Rules } from './rules.ts';
import { Survey, type SurveyParts } from './survey.ts';

/** A pass after the first has little to copy, so the rules seldom change during it too. */
const MAX_PASSES = 10;
/** From this pass on, a title that would be shown more widely is restrained, and not read again. */
const RESTRAINING_PASS = 3;

export interface BackupParts extends SurveyParts, CopierParts {
  readonly clock: Clock;
  readonly libraryId: string;
  /** Throws if this run may no longer be the only one that writes to the backup. */
  readonly checkHold: () => void;
}

export interface BackupOutcome extends BackupSummary {
  readonly copiedObjects: number;
  readonly copiedBytes: number;
  readonly freedBytes: number;
  /** Titles that keep a visibility of their own, since their collection was widened as they were read. */
  readonly restrainedTitles: number;
}

/** Brings a backup up to date with a running server. Until its one commit, the earlier backup stays whole. */
export async function takeBackup(parts: BackupParts): Promise<BackupOutcome> {
  const { archive, clock, libraryId, checkHold, onProgress } = parts;
  await archive.claim(libraryId);
  const copier = new Copier(parts);
  for (let pass = 1; pass <= MAX_PASSES; pass++) {
    const startedWallMs = clock.wallMs();
    const { indexes, rules, restrainedTitles } = await takePass(parts, copier);
    if (!rules.wasReachStill) continue;
    if (pass < RESTRAINING_PASS && (!rules.wasVisibilityStill || restrainedTitles > 0)) continue;
    const snapshot = { id: randomUUID(), libraryId, startedWallMs, indexes };
    checkHold();
    await archive.commit(snapshot);
    onProgress?.({ step: 'pruning', doneBytes: 0, totalBytes: 0 });
    const freedBytes = await archive.prune(snapshot, checkHold);
    const { copiedObjects, copiedBytes } = copier;
    return { ...summaryOf(snapshot), copiedObjects, copiedBytes, freedBytes, restrainedTitles };
  }
  const cause = 'Collections kept being moved, or the site opened and closed, so no new backup was made';
  throw new Refusal('unavailable', `${cause}. The last one is as it was. Try again.`);
}

async function takePass(
  parts: BackupParts,
  copier: Copier,
): Promise<{ indexes: IndexRef[]; rules: Rules; restrainedTitles: number }> {
  const survey = new Survey(parts, copier);
  const rules = await survey.run();
  const restraintOf = parts.rules.restraints(rules.records.filter(({ key }) => key.startsWith(COLLECTIONS)));
  const indexes: IndexRef[] = [];
  let restrainedTitles = 0;
  for (let shard = 0; shard < SHARDS; shard++) {
    const { records, objects } = await survey.take(shard);
    if (records.length + objects.length === 0) continue;
    const restraints = [...recordsByTitle(records)].flatMap(
      ([id, own]): StoredRecord | [] => restraintOf(id, own) ?? [],
    );
    restrainedTitles += restraints.length;
    indexes.push(await parts.archive.putIndex(shard, { records: [...records, ...restraints], objects }));
  }
  return { indexes, rules, restrainedTitles };
}
