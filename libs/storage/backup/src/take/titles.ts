import type { Contents } from '../archive/format.ts';
import type { FaultList } from '../faults.ts';
import { titleIdOf } from '../keys.ts';
import type { Scope, Source } from '../source/source.ts';
import type { TitleRules } from '../title-rules.ts';
import type { Ensure } from './copier.ts';
import { agree, damagedIn, type Entry, MAX_READINGS, neverStill, objectsIn, readScopes, recordsIn } from './reading.ts';

/**
 * A title's records, then its objects, then its records again. An object is stored before a record names it and deleted
 * after none does, so if the records agree, they are of one moment and the objects include all of theirs.
 */
export interface TitleReading {
  readonly before: Entry[];
  readonly objects: Entry[];
  readonly after: Entry[];
}

export interface TitleParts {
  readonly source: Source;
  readonly rules: TitleRules;
  readonly faults: FaultList;
}

/** The title as it was at one moment, with its objects in the backup. It is read again for as long as it changes. */
export async function captureTitle(
  { source, rules, faults }: TitleParts,
  id: string,
  first: TitleReading,
  ensure: Ensure,
): Promise<Contents> {
  let lastProblems = new Set<string>();
  for (let reading = first, count = 1; count <= MAX_READINGS; reading = await readTitle(source, id), count++) {
    const [records, objects] = [recordsIn(reading.after), objectsIn(reading.objects)];
    if (!agree(recordsIn(reading.before), records)) continue;
    const problems = [
      ...damagedIn(reading.after).map((key) => `The record ${key} is damaged.`),
      ...rules.lacking(id, records, objects).map((key) => `${key} is missing, or cut short.`),
      ...(await Promise.all(objects.map(ensure))).filter((problem) => problem !== undefined),
    ];
    if (problems.length === 0) return { records, objects };
    // What was being deleted looks lost only once.
    const lasting = problems.filter((problem) => lastProblems.has(problem));
    for (const problem of lasting) faults.add(problem, id, rules.nameOf(records));
    if (lasting.length > 0) return { records, objects };
    lastProblems = new Set(problems);
  }
  throw neverStill(`The title ${id}`);
}

async function readTitle(source: Source, id: string): Promise<TitleReading> {
  const records: Scope[] = ['records/uploads/', `records/titles/${id}/`];
  const found = await readScopes(source, [...records, `objects/titles/${id}/`, ...records]);
  const own = (from: number, to: number): Entry[] =>
    found
      .slice(from, to)
      .flat()
      .filter(({ key }) => titleIdOf(key) === id);
  return { before: own(0, 2), objects: own(2, 3), after: own(3, 5) };
}
