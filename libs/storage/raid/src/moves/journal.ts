import { z } from 'zod';
import { Manifest, StripedObject } from '../objects/striped-object.ts';
import type { Records } from '../records/records.ts';

export const JOURNAL = 'moves/';

const JournalEntry = z.object({ key: z.string(), before: Manifest, after: Manifest });

/** A move that is under way or was cut short. Until its entry goes, the object may end up with either manifest. */
export interface OpenMove {
  readonly lane: string;
  readonly before: StripedObject;
  readonly after: StripedObject;
}

export async function* openMoves(records: Records): AsyncGenerator<OpenMove> {
  for await (const page of records.list(JOURNAL)) {
    for (const { key: lane, value } of page) {
      const { key, before, after } = JournalEntry.parse(JSON.parse(value));
      yield { lane, before: new StripedObject(key, before), after: new StripedObject(key, after) };
    }
  }
}
