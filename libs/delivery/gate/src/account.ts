/** All replicas together lease at most this part of the room that is left. */
const LEASED_SHARE = 1 / 4;

/** What one replica tells the others of an account: its name, and what is reported, claimed and leased. */
export type Balance = [name: string, reported: number, claimed: number, leased: number];

/** One thing that viewers use up, such as the storage's bandwidth or an edge's network, as one replica sees it. */
export class Account {
  limit = Infinity;
  /** What the edges' reports show. */
  reported = 0;
  /** What this replica has given to viewers whom the reports do not show yet. */
  claimed = 0;
  /** What it may give without asking the others. */
  leased = 0;
  /** The same of the other replicas. One that has read newer reports has stopped counting the viewers that they show. */
  others = { reported: 0, claimed: 0, leased: 0 };
  private offered = 0;

  constructor(readonly name: string) {}

  get load(): number {
    return Math.max(this.reported, this.others.reported) + this.claimed + this.others.claimed;
  }

  get room(): number {
    return this.limit - this.load - this.others.leased;
  }

  /** A viewer who is alone stalls nobody else, so it always fits. */
  fits(amount: number): boolean {
    return amount === 0 || amount <= this.room || this.load + this.others.leased === 0;
  }

  covers(amount: number): boolean {
    return this.limit === Infinity || amount <= this.leased;
  }

  spend(amount: number): void {
    this.leased = Math.max(0, this.leased - amount);
    this.offered = Math.max(0, this.offered - amount);
  }

  /** Asks for a new lease, or for none if it would be under `least`. Until `confirm`, the smaller of the two holds. */
  offer(replicas: number, least: number): Balance {
    const share = Math.floor((LEASED_SHARE * this.room) / replicas);
    this.offered = share >= least && share < Infinity ? share : 0;
    this.leased = Math.min(this.leased, this.offered);
    return [this.name, this.reported, this.claimed, this.offered];
  }

  confirm(): void {
    this.leased = this.offered;
  }
}
