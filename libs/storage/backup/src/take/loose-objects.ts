import type { ObjectInfo } from '@spancast/store';
import { identityOf } from '../archive/format.ts';
import type { FaultList } from '../faults.ts';
import type { Scope, Source } from '../source/source.ts';
import type { Ensure } from './copier.ts';
import { MAX_READINGS, neverStill, objectsIn, readScopes } from './reading.ts';

/**
 * The objects under a prefix that belong to no title, such as viewings. A merge writes a new file and then deletes those
 * that it read, and a listing beside it may see neither. So a listing counts only if it has all of the one before. New
 * files, which busy edges write all the time, do not spoil it.
 */
export async function captureLoose(
  { source, faults }: { readonly source: Source; readonly faults: FaultList },
  prefix: string,
  isOwn: (key: string) => boolean,
  ensure: Ensure,
): Promise<ObjectInfo[]> {
  const scope: Scope = `objects/${prefix}`;
  let lastProblems = new Set<string>();
  for (let count = 1; count <= MAX_READINGS; count++) {
    const listings = await readScopes(source, [scope, scope]);
    const [first = [], objects = []] = listings.map((entries) => objectsIn(entries).filter(({ key }) => isOwn(key)));
    const listed = new Set(objects.map(identityOf));
    if (!first.every((object) => listed.has(identityOf(object)))) continue;
    const outcomes = await Promise.all(objects.map(ensure));
    const problems = outcomes.filter((problem) => problem !== undefined);
    const lasting = problems.filter((problem) => lastProblems.has(problem));
    for (const problem of lasting) faults.add(problem);
    if (problems.length === 0 || lasting.length > 0) return objects;
    lastProblems = new Set(problems);
  }
  throw neverStill(`What is under ${scope}`);
}
