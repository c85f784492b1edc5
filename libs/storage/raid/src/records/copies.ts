import type { Clock } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import type { Members } from '../membership/members.ts';
import type { Peer } from '../membership/peer.ts';
import { type AnswerOf, isNewer, type RecordEntry, type RequestOf } from '../node-port.ts';
import { seatsOf } from '../roster.ts';
import { gather, type GatherOptions } from './gather.ts';
import type { Hints } from './hints.ts';
import { mergePages, type Page } from './merge-pages.ts';
import { nodesIn, type Quorum, type RecordGroup } from './quorums.ts';

// The register of Attiya, Bar-Noy and Dolev, "Sharing Memory Robustly in Message-Passing Systems". Every read hears from
// a node that took the last write. A writer first reads the newest version and writes a higher one, so its clock decides
// nothing. A reader writes the newest version back to the nodes that lack it, so what was once read stays.

const GRACE_MS = 200;
/** In format 1, one of two nodes must do for both reads and writes, and so the other is waited for longer. */
const GRACE_OF_TWO_MS = 1500;

type RecordsAnswer = AnswerOf<'readRecords'>;
type Answers = ReadonlyMap<Peer, RecordsAnswer>;
type RecordCall = 'readRecords' | 'writeRecords' | 'confirmRecords';

/** Keys in [from, to). */
export interface Range {
  readonly from: string;
  readonly to: string;
}

export interface ReadOptions {
  /**
   * `majority` is as many nodes as a write needs. `fewest` is those that must include one that took every acknowledged
   * write: a write that was cut short may then be seen, and later not. By default it is a majority, unless the faults
   * that the array is meant to survive would leave none.
   */
  readonly needs?: 'majority' | 'fewest';
  /** Waits for every node that is up. */
  readonly patient?: boolean;
}

export interface HeldPage extends Page {
  /** The nodes now known to hold these entries, with the epoch of each one's copy. */
  readonly holders: ReadonlyMap<Peer, string>;
}

export interface CopiesParts {
  readonly members: Members;
  readonly clock: Clock;
  readonly hints: Hints;
  readonly totals: { repaired: number };
}

/** The copies of one group of records. Once the charter has changed, these refuse, and others must be asked. */
export class Copies {
  constructor(
    private readonly parts: CopiesParts,
    readonly group: RecordGroup,
  ) {}

  get isOutdated(): boolean {
    return this.parts.members.epoch !== this.group.epoch;
  }

  /** One node sends the entries and the others a digest of theirs. Only if those differ do all send entries. */
  async page(range: Range, options: ReadOptions = {}): Promise<HeldPage> {
    const { members, totals } = this.parts;
    const lead = this.peers.find((peer) => peer.isPrompt && members.replicaAt(peer)?.complete);
    const digests = await this.survey(range, options, (peer) => ({ digestOnly: peer !== lead, liveOnly: true }));
    const page = lead && digests.get(lead);
    if (page && [...digests.values()].every(({ digest, more }) => digest === page.digest && more === page.more)) {
      return { ...page, holders: new Map([...digests].map(([peer, { epoch }]) => [peer, epoch])) };
    }

    const answers = await this.survey(range, options);
    const merged = mergePages([...answers.values()]);
    const ask = async (peer: Peer): Promise<string> => {
      const { entries: held = [], epoch = '' } = answers.get(peer) ?? {};
      const versions = new Map(held.map((entry) => [entry.key, entry]));
      const entries = merged.entries.filter((entry) => isNewer(entry, versions.get(entry.key)));
      if (entries.length > 0) await this.call(peer, 'writeRecords', { entries });
      totals.repaired += entries.length;
      return epoch;
    };
    // Where a read needs fewer nodes than a write, it must go on with fewer.
    const stays = (holders: ReadonlyMap<Peer, string>): boolean =>
      this.inEvery(
        (quorum) => this.among(quorum, holders).length >= Math.min(quorum.writes, this.among(quorum, answers).length),
      );
    const suffice = (holders: ReadonlyMap<Peer, string>): boolean => !options.patient && stays(holders);
    const holders = await this.gather({ peers: [...answers.keys()], ask, suffice });
    if (!this.isFormat1 && !stays(holders)) throw tooFew();
    return { ...merged, holders };
  }

  /** Answers from enough nodes to be sure. */
  async survey(
    range: Range,
    { needs, patient }: ReadOptions,
    detail: (peer: Peer) => Pick<RequestOf<'readRecords'>, 'digestOnly' | 'liveOnly'> = () => ({ digestOnly: false }),
  ): Promise<Answers> {
    const { members, hints } = this.parts;
    const partitions = this.isFormat1 ? undefined : [...this.group.partitions];
    const ask = async (peer: Peer): Promise<RecordsAnswer> => {
      if (this.isFormat1) await hints.handOver(peer, (entries) => this.call(peer, 'writeRecords', { entries }));
      return this.call(peer, 'readRecords', { ...range, ...detail(peer), partitions, givesNotice: true });
    };
    const needsMajority = ({ nodes }: Quorum): boolean =>
      needs ? needs === 'majority' : nodes.length > 2 * (members.charter?.parity ?? Infinity);
    const suffice = (answers: Answers): boolean =>
      this.inEvery(
        (quorum) =>
          this.isSure(quorum, answers) &&
          (!needsMajority(quorum) || this.among(quorum, answers).length >= quorum.writes),
      );
    const survey = (): Promise<Answers> => this.gather({ ask, suffice, ...(patient && { graceMs: Infinity }) });
    let answers = await survey();
    if (!suffice(answers) && !this.isOutdated) answers = await members.glance().then(survey);
    if (!suffice(answers)) throw tooFew();
    return answers;
  }

  async spread(entry: RecordEntry): Promise<void> {
    const writes = new Map<Peer, Promise<unknown>>();
    let full: Refusal | undefined;
    const ask = (peer: Peer): Promise<unknown> => {
      const write = this.call(peer, 'writeRecords', { entries: [entry] });
      writes.set(peer, write);
      return write.catch((error: unknown) => {
        if (error instanceof Refusal && error.kind === 'no-space') full = error;
        throw error;
      });
    };
    const acknowledged = await this.gather({ ask, suffice: (answers) => this.isWritten(answers) });
    if (!this.isWritten(acknowledged)) throw full ?? tooFew();
    if (this.isFormat1) for (const [peer, write] of writes) write.catch(() => this.parts.hints.keep(peer, entry));
  }

  /** A node that follows another charter learns this process's, or teaches it its own. */
  async call<Name extends RecordCall>(
    peer: Peer,
    name: Name,
    rest: Omit<RequestOf<Name>, 'array'>,
  ): Promise<AnswerOf<Name>> {
    const { members } = this.parts;
    const request = { ...rest, array: members.roster.array, charter: this.group.epoch } as RequestOf<Name>;
    try {
      return await peer.call(name, request);
    } catch (error) {
      if (!(error instanceof Refusal && error.kind === 'conflict')) throw error;
      if (!this.isOutdated) await members.exchangeRosters(peer);
      if (this.isOutdated) throw error;
      return peer.call(name, request);
    }
  }

  private get isFormat1(): boolean {
    return this.group.epoch === 0;
  }

  private get peers(): Peer[] {
    return nodesIn(this.group).flatMap((node) => this.parts.members.peerOf(node) ?? []);
  }

  private isSure(quorum: Quorum, answers: Answers): boolean {
    const { members } = this.parts;
    const heard = this.among(quorum, answers);
    const complete = heard.filter(({ answer }) => answer.complete);
    // A disk that has come back for its seat knows nothing of what its stand-in took.
    const isTrusted = ({ node }: { node: string }): boolean =>
      this.isFormat1 || seatsOf(members.roster, node).some((seat) => !seat.rebuilding);
    if (complete.filter(isTrusted).length >= quorum.reads) return true;
    // When all have answered, there is nothing more to be learnt by waiting. But a few blank nodes must not pass for an
    // empty part of an array that lives on: what they have lost may be a rule of access.
    return (
      heard.length === quorum.nodes.length && (complete.length > 0 || heard.length >= members.size || isEmpty(members))
    );
  }

  private isWritten(answers: ReadonlyMap<Peer, unknown>): boolean {
    return this.inEvery((quorum) => this.among(quorum, answers).length >= quorum.writes);
  }

  private inEvery(holds: (quorum: Quorum) => boolean): boolean {
    return this.group.quorums.every(holds);
  }

  private among<Answer>({ nodes }: Quorum, answers: ReadonlyMap<Peer, Answer>): { node: string; answer: Answer }[] {
    return nodes.flatMap((node) => {
      const peer = this.parts.members.peerOf(node);
      const answer = peer && answers.get(peer);
      return answer === undefined ? [] : { node, answer };
    });
  }

  private gather<Result>(
    options: Pick<GatherOptions<Result>, 'ask' | 'suffice'> & Partial<GatherOptions<Result>>,
  ): Promise<Map<Peer, Result>> {
    const graceMs = this.isFormat1 && this.parts.members.size <= 2 ? GRACE_OF_TWO_MS : GRACE_MS;
    return gather(this.parts.clock, { peers: this.peers, graceMs, ...options });
  }
}

/** Whether every node has said that it holds no record. */
export function isEmpty(members: Members): boolean {
  return members.nodes.every((node) => members.replicaAt(members.peerOf(node))?.digest === 0);
}

/** A viewer may be shown this, so it names no address. */
function tooFew(): Refusal {
  return new Refusal('unavailable', 'Too few storage nodes are up and up to date; `spancast status` shows which.');
}
