import { isDeepStrictEqual } from 'node:util';
import { type Clock, sleep } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import { z } from 'zod';
import { Charter } from '../charter.ts';
import { newId } from '../id.ts';
import type { Members } from '../membership/members.ts';
import type { Records } from './records.ts';

// Nodes know nothing of each other, so their users agree on each charter through the records themselves, by Gafni and
// Lamport's "Disk Paxos". A proposer writes only its own ballot, and then reads everyone's. Of two that do so at once,
// at least one sees the other, and either steps back or carries on with the other's charter.

const BALLOTS = 'ballots/';
const MAX_ROUNDS = 12;
const FIRST_PAUSE_MS = 20;

const Ballot = z.object({
  /** The round that its proposer has begun. */
  round: z.int(),
  proposal: z.object({ round: z.int(), charter: Charter }).nullable(),
});
type Ballot = z.infer<typeof Ballot> & { readonly key: string };

/** Changes the array's charter. */
export class Charters {
  constructor(
    private readonly members: Members,
    private readonly records: Records,
    private readonly clock: Clock,
  ) {}

  /**
   * `change` gives the fields to alter. If another process is quicker, it is asked again about that one's charter.
   * Resolves with a charter that has the change.
   */
  async amend(change: (charter: Charter) => Partial<Charter>): Promise<Charter> {
    for (;;) {
      const { charter } = this.members;
      if (!charter) throw needsFormat2('This');
      const changed = { ...charter, ...change(charter) };
      if (isDeepStrictEqual(changed, charter)) return charter;
      const proposed = { ...changed, epoch: charter.epoch + 1 };
      if (isDeepStrictEqual(await this.propose(proposed), proposed)) return proposed;
    }
  }

  /** Resolves with the charter of that epoch, which may be another's, or with nothing if the array is past it. */
  async propose(charter: Charter): Promise<Charter | undefined> {
    const { members } = this;
    const agreed = await this.agree(charter);
    // Ballots are deleted once the array is past their epoch, so a slow proposer may have agreed with itself alone.
    if (members.epoch > charter.epoch) return undefined;
    await members.adopt(agreed);
    // Only nodes that have stored the charter answer this, so it proves that the charter will outlast this process.
    const ballots = await this.ballotsIn(BALLOTS);
    const spent = ballots.filter(({ key }) => Number(key.split('/')[1]) < charter.epoch);
    await Promise.allSettled(spent.map(({ key }) => this.records.put(key, null)));
    return agreed;
  }

  private async agree(own: Charter): Promise<Charter> {
    const folder = `${BALLOTS}${own.epoch}/`;
    let ballot: Ballot = { key: folder + newId(), round: 0, proposal: null };
    let ballots: Ballot[] = [];
    /** Returns whether no rival has begun a later round. */
    const cast = async (change: Partial<Ballot>): Promise<boolean> => {
      const { key, round, proposal } = (ballot = { ...ballot, ...change });
      await this.records.put(key, JSON.stringify({ round, proposal }));
      ballots = await this.ballotsIn(folder);
      return ballots.every((rival) => rival.round < round || (rival.round === round && rival.key <= key));
    };
    for (let tries = 0; tries < MAX_ROUNDS; tries++) {
      const round = Math.max(0, ...ballots.map((each) => each.round)) + 1;
      if (await cast({ round })) {
        const latest = ballots.toSorted(byProposal).at(-1);
        const charter = latest?.proposal?.charter ?? own;
        if (await cast({ proposal: { round, charter } })) return charter;
      }
      await sleep(this.clock, Math.random() * FIRST_PAUSE_MS * 1.5 ** tries);
    }
    throw new Refusal('unavailable', 'Other processes keep changing the array: try again.');
  }

  private async ballotsIn(folder: string): Promise<Ballot[]> {
    const ballots: Ballot[] = [];
    for await (const page of this.records.list(folder, { needs: 'majority' })) {
      ballots.push(...page.map(({ key, value }) => ({ key, ...Ballot.parse(JSON.parse(value)) })));
    }
    return ballots;
  }
}

function byProposal(a: Ballot, b: Ballot): number {
  return (a.proposal?.round ?? 0) - (b.proposal?.round ?? 0) || (a.key < b.key ? -1 : 1);
}

export function needsFormat2(what: string): Refusal {
  return new Refusal(
    'conflict',
    `${what} needs an array of format 2. Once every node and server runs this release, run \`spancast finish-upgrade\`.`,
  );
}
