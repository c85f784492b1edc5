import { asError, type Log, messageOf, Refusal } from '@spancast/contracts';
import {
  type AnswerOf,
  ARRAY_FORMAT,
  type CallName,
  type NodeConnection,
  type NodeStatus,
  type RequestOf,
  type ShardRead,
  type ShardWrite,
  Unreachable,
} from '../node-port.ts';
import { digestOf, type Roster } from '../roster.ts';

// Silence is counted in ticks rather than in time, so a pause of this process is not blamed on the node. A node answers
// a probe from memory, so one whose disks are merely busy is never silent for long.
export const TICK_MS = 100;
const PROBE_AFTER_SILENT_TICKS = 2;
/** From here on, whoever can do without the node does. */
const QUIET_TICKS = 5;
/** From here on, the node is treated as dead. */
const HUNG_TICKS = 15;
/** A request that has waited this long may be on a disk that has stalled. */
const SLOW_TICKS = 10;

/** The process's view of the array, which each probe both uses and adds to. */
export interface PeerOwner {
  readonly log: Log;
  roster(): Roster | undefined;
  /** The node has answered a probe, or has failed. */
  heard(peer: Peer): void;
}

interface Waiter {
  readonly sinceTick: number;
  reject: ((error: Error) => void) | undefined;
}

/** One node's address, and whether anything answers there. */
export class Peer {
  /** The last that it gave. */
  status: NodeStatus | undefined;
  /** Why it is of no use, until a probe is answered. */
  failure: Refusal | undefined;
  /** The roster that this process had when it asked for that status. */
  askedWith: Roster | undefined;
  private hung = false;
  /** Something has happened that its last status does not explain. */
  private doubted = false;
  private ticks = 0;
  private silentTicks = 0;
  private probedAtTick = 0;
  private probing: Promise<void> | undefined;
  /** Each is emptied as it leaves: a table that the set has discarded may hold it until a full collection. */
  private readonly waiting = new Set<Waiter>();
  private statusesAsked = 0;
  private newestStatus = 0;

  constructor(
    readonly url: string,
    private readonly connection: NodeConnection,
    private readonly owner: PeerOwner,
  ) {
    this.failure = new Unreachable(url, 'has not answered yet');
  }

  get isUp(): boolean {
    return this.failure === undefined;
  }

  /** Worth waiting for. */
  get isPrompt(): boolean {
    return this.isUp && this.silentTicks < QUIET_TICKS;
  }

  /** Its state is likelier than most to have changed. */
  get isTroubled(): boolean {
    return !this.isUp || this.doubted || !!this.status?.disks.some((disk) => disk.stalled || disk.problem !== null);
  }

  get ticksSinceProbe(): number {
    return this.probing ? 0 : this.hung ? Infinity : this.ticks - this.probedAtTick;
  }

  call<Name extends CallName>(name: Name, request: RequestOf<Name>): Promise<AnswerOf<Name>> {
    return this.unlessHung(() => this.connection.call(name, request));
  }

  read<Result>(request: ShardRead, use: (bytes: Buffer) => Result): Promise<Result> {
    return this.unlessHung(() => this.connection.read(request, use));
  }

  write(request: ShardWrite): Promise<void> {
    return this.unlessHung(() => this.connection.write(request));
  }

  /** Asks how the node is now. One that is known to hang is not waited for. */
  async probe(check = false): Promise<void> {
    if (!this.hung) await this.askStatus((known) => this.statusGiven(known, check));
  }

  async enrol(roster: RequestOf<'enrol'>): Promise<void> {
    if (!this.hung) await this.askStatus(() => this.connection.call('enrol', roster));
  }

  async adopt(request: RequestOf<'adopt'>): Promise<void> {
    if (this.hung) return;
    await this.askStatus((known) => this.connection.call('adopt', request).then(() => this.statusGiven(known, false)));
  }

  /** As `probe`, but also of a node that hangs, and never two at once. */
  probeAside(): void {
    this.probing ??= this.askStatus((known) => this.statusGiven(known, false)).finally(() => {
      this.probing = undefined;
    });
  }

  tick(): void {
    this.ticks++;
    this.silentTicks = this.waiting.size > 0 ? this.silentTicks + 1 : 0;
    if (this.silentTicks >= HUNG_TICKS) {
      this.hung = true;
      this.fail(new Unreachable(this.url, 'does not answer'));
      this.abandon();
    }
    const [oldest] = this.waiting;
    if (oldest && this.ticks - oldest.sinceTick >= SLOW_TICKS) this.doubted = true;
    if (this.silentTicks >= PROBE_AFTER_SILENT_TICKS) this.probeAside();
  }

  close(): void {
    this.hung = true;
    this.failure = new Unreachable(this.url, 'is no longer in use');
    this.abandon();
  }

  private async statusGiven(known: Roster | undefined, check: boolean): Promise<NodeStatus> {
    const knownRoster = known && digestOf(known);
    const status = await this.connection.call('status', { check, format: ARRAY_FORMAT, knownRoster });
    const arrays = status.arrays.flatMap(({ roster, ...rest }) => {
      const whole = roster ?? known;
      return whole ? { roster: whole, ...rest } : [];
    });
    return { ...status, arrays };
  }

  private async askStatus(ask: (known: Roster | undefined) => Promise<NodeStatus>): Promise<void> {
    const [turn, known] = [++this.statusesAsked, this.owner.roster()];
    [this.probedAtTick, this.doubted] = [this.ticks, false];
    try {
      const status = await this.watch(ask(known));
      if (turn < this.newestStatus) return;
      if (this.failure && this.status) this.owner.log.info({ node: this.url }, 'A storage node is back');
      [this.status, this.askedWith, this.failure, this.newestStatus] = [status, known, undefined, turn];
      this.owner.heard(this);
    } catch (error) {
      this.fail(error instanceof Refusal ? error : new Unreachable(this.url, `failed: ${messageOf(error)}`));
    }
  }

  /** A node that only refused its last connection is tried again at once: that costs little, and it may be back. */
  private unlessHung<Answer>(ask: () => Promise<Answer>): Promise<Answer> {
    return this.hung && this.failure ? Promise.reject(this.failure) : this.watch(ask());
  }

  private watch<Answer>(answer: Promise<Answer>): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const waiter: Waiter = { sinceTick: this.ticks, reject };
      const heard = (): boolean => {
        waiter.reject = undefined;
        if (!this.waiting.delete(waiter)) return false;
        [this.silentTicks, this.hung] = [0, false];
        return true;
      };
      this.waiting.add(waiter);
      answer.then(
        (value) => heard() && resolve(value),
        (error: unknown) => {
          if (heard() && error instanceof Unreachable) this.fail(error);
          else if (error instanceof Refusal && error.kind === 'unavailable') this.doubted = true;
          reject(asError(error));
        },
      );
    });
  }

  private fail(failure: Refusal): void {
    if (this.isUp) this.owner.log.warn({ node: this.url, err: failure }, 'A storage node is down');
    this.failure = failure;
    this.owner.heard(this);
  }

  private abandon(): void {
    for (const { reject } of this.waiting) reject?.(this.failure ?? new Unreachable(this.url, 'does not answer'));
    this.waiting.clear();
    this.silentTicks = 0;
    this.connection.hangUp();
  }
}
