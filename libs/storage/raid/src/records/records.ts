import type { Clock } from '@spancast/clock';
import { asError } from '@spancast/contracts';
import pMap from 'p-map';
import { newId } from '../id.ts';
import type { Members } from '../membership/members.ts';
import type { RecordEntry } from '../node-port.ts';
import { partitionOf, PARTITIONS, partitionsUnder } from '../partitions.ts';
import { Copies, type CopiesParts, type HeldPage, type Range, type ReadOptions } from './copies.ts';
import { Hints } from './hints.ts';
import { END } from './merge-pages.ts';
import { groupsOf, nodesIn } from './quorums.ts';

const GROUPS_AT_ONCE = 8;

/** Throws to call a write off. It is asked under each charter that the write is tried under. */
export type Guard = () => void;

/** What is left of a listing, for some partitions. */
interface Cursor {
  readonly partitions: readonly number[];
  readonly from: string;
}

/** Small values, each replicated on the few nodes that the charter gives it. */
export class Records {
  private readonly parts: CopiesParts;
  /** A write that failed may be on a node that the next does not hear from, and must not outrank it. */
  private highestFailedVersion = 0;

  constructor(
    private readonly members: Members,
    private readonly clock: Clock,
  ) {
    this.parts = { members, clock, hints: new Hints(), totals: { repaired: 0 } };
  }

  /** Copies that were brought up to date. */
  get repaired(): number {
    return this.parts.totals.repaired;
  }

  async get(key: string, options: ReadOptions = {}): Promise<string | undefined> {
    return (await this.entry(key, options))?.value ?? undefined;
  }

  async entry(key: string, options: ReadOptions, guard?: Guard): Promise<RecordEntry | undefined> {
    return (await this.withCopiesOf(key, guard, (copies) => copies.page(only(key), options))).entries[0];
  }

  /** In no set order. */
  async *list(prefix: string, options: ReadOptions = {}): AsyncGenerator<{ key: string; value: string }[]> {
    const advance = async (
      copies: Copies,
      from: string,
    ): Promise<{ entries: readonly RecordEntry[]; rest: Cursor[] }> => {
      const { partitions } = copies.group;
      try {
        const page = await copies.page({ from, to: prefix + END }, options);
        return { entries: page.entries, rest: page.more ? [{ partitions, from: after(page) }] : [] };
      } catch (error) {
        if (!copies.isOutdated) throw error;
        return { entries: [], rest: [{ partitions, from }] };
      }
    };
    for (const cursors: Cursor[] = [{ partitions: partitionsUnder(prefix), from: prefix }]; cursors.length > 0;) {
      const groups = cursors
        .splice(0)
        .flatMap(({ partitions, from }) => this.copiesOf(partitions).map((copies) => ({ copies, from })));
      cursors.push(
        ...groups.splice(GROUPS_AT_ONCE).map(({ copies, from }) => ({ partitions: copies.group.partitions, from })),
      );
      for (const { entries, rest } of await Promise.all(groups.map(({ copies, from }) => advance(copies, from)))) {
        cursors.push(...rest);
        yield entries.flatMap(({ key, value }) => (value === null ? [] : { key, value }));
      }
    }
  }

  /** Null deletes. */
  async put(key: string, value: string | null, guard?: Guard): Promise<void> {
    // Nothing is written unless enough nodes answer, so a refused write seldom takes effect later.
    const { versions, heardAll } = await this.withCopiesOf(key, guard, async (copies) => {
      const answers = await copies.survey(only(key), { needs: 'majority' });
      const versions = [...answers.values()].map(({ entries }) => entries[0]);
      return { versions, heardAll: answers.size === nodesIn(copies.group).length };
    });
    if (value === null && heardAll && versions.every((entry) => (entry?.value ?? null) === null)) return;

    // The time only dates a deletion, and keeps versions rising once it has been forgotten.
    const highest = Math.max(this.highestFailedVersion, ...versions.map((entry) => entry?.version ?? 0));
    const version = Math.max(Math.floor(this.clock.wallMs()), highest + 1);
    await this.write({ key, version, writer: newId(), value }, guard).catch((error: unknown) => {
      this.highestFailedVersion = Math.max(this.highestFailedVersion, version);
      throw error;
    });
  }

  /** Refuses as `put` would now. */
  async checkWritable(key: string): Promise<void> {
    await this.withCopiesOf(key, undefined, (copies) => copies.survey(only(key), { needs: 'majority' }));
  }

  /** Gives a record exactly this version, unless it has a newer one. */
  write(entry: RecordEntry, guard?: Guard): Promise<void> {
    return this.withCopiesOf(entry.key, guard, (copies) => copies.spread(entry));
  }

  /** Enough nodes answer to include one that any write of release 0.1 has passed through. */
  async earlierReleaseAgoMs(): Promise<number> {
    if (this.members.charter) return Infinity;
    const answers = await this.withCopiesOf(END, undefined, (copies) => copies.survey({ from: END, to: END }, {}));
    return Math.min(...Array.from(answers.values(), ({ earlierReleaseAgoMs = 0 }) => earlierReleaseAgoMs));
  }

  /** Brings every copy that can be reached up to date, and tells it that it is complete. Returns whether all could. */
  async synchronise(signal?: AbortSignal): Promise<boolean> {
    const { members } = this;
    const groups = this.copiesOf(PARTITIONS);
    // Each node's copy must be the same one from before the first page until it is confirmed.
    const current = new Map(members.nodes.map((node) => [node, members.replicaAt(members.peerOf(node))?.epoch]));
    const lagging = new Set<string>();
    let failure: Error | undefined;
    const bringUpToDate = async (copies: Copies): Promise<void> => {
      const nodes = nodesIn(copies.group);
      try {
        for (let from: string | undefined = ''; from !== undefined;) {
          signal?.throwIfAborted();
          const page: HeldPage = await copies.page({ from, to: END }, { patient: true });
          const epochs = new Map([...page.holders].map(([peer, epoch]) => [members.nodeOf(peer), epoch]));
          for (const node of nodes) if (!epochs.has(node) || epochs.get(node) !== current.get(node)) lagging.add(node);
          from = page.more ? after(page) : undefined;
        }
      } catch (error) {
        failure ??= asError(error);
        for (const node of nodes) lagging.add(node);
      }
    };
    await pMap(groups, bringUpToDate, { concurrency: GROUPS_AT_ONCE });
    signal?.throwIfAborted();
    const [copies] = groups;
    const confirm = async ([node, epoch]: [string, string | undefined]): Promise<void> => {
      const peer = members.peerOf(node);
      if (peer && epoch && !lagging.has(node)) await copies?.call(peer, 'confirmRecords', { epoch });
    };
    await Promise.allSettled([...current].map(confirm));
    if (copies?.isOutdated) return this.synchronise(signal);
    if (failure) throw failure;
    return lagging.size === 0;
  }

  private copiesOf(partitions: readonly number[]): Copies[] {
    return groupsOf(this.members.roster, partitions).map((group) => new Copies(this.parts, group));
  }

  private async withCopiesOf<Result>(
    key: string,
    guard: Guard | undefined,
    use: (copies: Copies) => Promise<Result>,
  ): Promise<Result> {
    for (;;) {
      guard?.();
      for (const copies of this.copiesOf([partitionOf(key)])) {
        try {
          return await use(copies);
        } catch (error) {
          if (!copies.isOutdated) throw error;
        }
      }
    }
  }
}

function only(key: string): Range {
  return { from: key, to: `${key}\0` };
}

function after({ entries }: HeldPage): string {
  return `${entries.at(-1)?.key ?? END}\0`;
}
