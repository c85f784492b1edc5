import type { StoredRecord } from '@spancast/store';
import pMap from 'p-map';
import { type Contents, copiesPrefix, LOOSE_COPIES, shardOf, SHARDS } from '../archive/format.ts';
import { FaultList } from '../faults.ts';
import { isUnder, RULES, titleIdOf } from '../keys.ts';
import { meter, type OnProgress } from '../progress.ts';
import type { Source } from '../source/source.ts';
import type { TitleRules } from '../title-rules.ts';
import { type Copier, COPIES_AT_ONCE } from './copier.ts';
import { captureLoose } from './loose-objects.ts';
import { type Entry, entriesOf, objectsIn, recordsIn } from './reading.ts';
import { captureRules, type Rules } from './rules.ts';
import type { Spool } from './spool.ts';
import { captureTitle, type TitleReading } from './titles.ts';

const STEPS = ['before', 'objects', 'after'] as const;

export interface SurveyParts {
  readonly source: Source;
  readonly rules: TitleRules;
  readonly spool: Spool;
  readonly onProgress?: OnProgress | undefined;
}

/** One pass over a library, which leaves its objects in the backup, and what the indexes are to list in the spool. */
export class Survey {
  private readonly parts: SurveyParts & { readonly faults: FaultList };
  private readonly rulesBefore: StoredRecord[] = [];
  private readonly loosePrefixes = new Set(['viewings/']);

  constructor(
    parts: SurveyParts,
    private readonly copier: Copier,
  ) {
    this.parts = { ...parts, faults: new FaultList() };
  }

  async run(): Promise<Rules> {
    const { source, faults, onProgress } = this.parts;
    onProgress?.({ step: 'listing', doneBytes: 0, totalBytes: 0 });
    const onBytes = meter('copying', await this.scan(), onProgress);
    for (let shard = 0; shard < SHARDS; shard++) await this.captureTitles(shard, onBytes);
    const ensure = await this.copier.under(LOOSE_COPIES, onBytes);
    for (const prefix of this.loosePrefixes) {
      const isOwn = (key: string): boolean => titleIdOf(key) === null && topOf(key) === prefix;
      await this.keep(await captureLoose(this.parts, prefix, isOwn, ensure));
    }
    const rules = await captureRules(source, this.rulesBefore, faults);
    await this.keep(rules.records);
    faults.throwIfAny('The server’s store is damaged, so no new backup was made. The last one is as it was.');
    return rules;
  }

  /** What was found for one shard. It can be taken once. */
  async take(shard: number): Promise<Contents> {
    const entries = (await this.parts.spool.take(`kept ${shard}`)).map((line) => JSON.parse(line) as Entry);
    return { records: recordsIn(entries), objects: objectsIn(entries) };
  }

  /** Reads all titles at once, as `TitleReading` has it, and returns the size of all objects. */
  private async scan(): Promise<number> {
    const { source, spool, faults } = this.parts;
    let totalBytes = 0;
    for await (const [place, entry] of entriesOf(source, ['records/', 'objects/', 'records/'])) {
      const { key } = entry;
      if ('sizeBytes' in entry) totalBytes += entry.sizeBytes;
      if (titleIdOf(key) !== null) await spool.add(`read ${shardOf(key)}`, JSON.stringify([place, entry]));
      else if ('sizeBytes' in entry) this.loosePrefixes.add(topOf(key));
      else if (isUnder(RULES, key)) {
        if (STEPS[place] === 'before' && 'value' in entry) this.rulesBefore.push(entry);
      } else if (STEPS[place] === 'after') {
        if ('value' in entry) await this.keep([entry]);
        else faults.add(`The record ${key} is damaged.`);
      }
    }
    return totalBytes;
  }

  private async captureTitles(shard: number, onBytes: (bytes: number) => void): Promise<void> {
    const readings = new Map<string, TitleReading>();
    for (const line of await this.parts.spool.take(`read ${shard}`)) {
      const [place, entry] = JSON.parse(line) as [0 | 1 | 2, Entry];
      const id = titleIdOf(entry.key) ?? '';
      const reading = readings.get(id) ?? { before: [], objects: [], after: [] };
      readings.set(id, reading);
      reading[STEPS[place]].push(entry);
    }
    if (readings.size === 0) return;
    const ensure = await this.copier.under(copiesPrefix(shard), onBytes);
    const titles = await pMap(readings, ([id, reading]) => captureTitle(this.parts, id, reading, ensure), {
      concurrency: COPIES_AT_ONCE,
    });
    for (const { records, objects } of titles) await this.keep([...records, ...objects]);
  }

  private async keep(entries: readonly Entry[]): Promise<void> {
    for (const entry of entries) await this.parts.spool.add(`kept ${shardOf(entry.key)}`, JSON.stringify(entry));
  }
}

function topOf(key: string): string {
  return key.slice(0, key.indexOf('/') + 1);
}
