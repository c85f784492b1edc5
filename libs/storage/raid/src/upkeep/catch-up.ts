import { messageOf, type NodeHealth } from '@spancast/contracts';
import pMap from 'p-map';
import type { StripedObject } from '../objects/striped-object.ts';
import { healthOf } from './health.ts';
import type { ArrayInternals } from './parts.ts';
import { wasFilled } from './rebuild.ts';
import { differ, recordCopies } from './record-copies.ts';

/** Each costs a read on every one of its nodes. Past this, the array as a whole is said to lag. */
const MAX_OWED_OBJECTS = 64;
const LANES = 16;

export interface NodeLag {
  /** It answers, and at least one of its disks is in use. */
  readonly isServing: boolean;
  /** What it lacks, as a sentence. Undefined once it holds all that it should. */
  readonly lag: string | undefined;
}

export interface ArrayLag {
  /** By address. */
  readonly nodes: ReadonlyMap<string, NodeLag>;
  /** What is wrong and cannot be laid to any one node. */
  readonly problem: string | undefined;
}

/**
 * Tells which nodes have yet to catch up, for whoever wants to stop one. The array's health does not: it calls a node well
 * that has missed some records, and counts owed objects without saying whose they are.
 */
export class CatchUp {
  /** The addresses of nodes that may have missed records. Copies differ for a moment at every write, so only these are compared. */
  private readonly unconfirmed = new Set<string>();
  /** Debts of deleted objects, which put nothing at risk. */
  private deleted = new Set<string>();

  constructor(private readonly parts: ArrayInternals) {}

  /** Asks every node. `doubted` are those that may have been away without this process seeing it. */
  async review(doubted: readonly string[]): Promise<ArrayLag> {
    const { members } = this.parts;
    for (const url of doubted) this.unconfirmed.add(url);
    await members.refresh();
    await this.confirmRecords();
    const owing = new Set<string>();
    const problem = await this.findOwing(owing).catch(
      (error: unknown) => `The array cannot say which shards are owed. ${messageOf(error)}`,
    );

    const health = healthOf(members, this.parts.level(), 0, false);
    const nodes = new Map<string, NodeLag>(health.retired?.map((url) => [url, { isServing: true, lag: undefined }]));
    for (const node of health.nodes) {
      const isServing = node.state === 'up' && node.disks.some(({ state }) => state !== 'failed');
      if (!isServing) this.unconfirmed.add(node.url);
      const owed = owing.has(node.id ?? '') ? 'It lacks shards that were written while it was away.' : undefined;
      nodes.set(node.url, { isServing, lag: faultOf(node) ?? this.recordsLagAt(node.url) ?? owed });
    }
    const astray = members.charter?.sweep
      ? 'Some shards are still to be rebuilt from nodes that have left.'
      : undefined;
    return { nodes, problem: problem ?? astray };
  }

  private recordsLagAt(url: string): string | undefined {
    const { members } = this.parts;
    const isIncomplete = members.replicaAt(members.peers.find((peer) => peer.url === url))?.complete === false;
    return isIncomplete || this.unconfirmed.has(url) ? 'Its records are not up to date.' : undefined;
  }

  /** A node is confirmed when its copies equal the others', or, since under steady writes they may never, by a full pass. */
  private async confirmRecords(): Promise<void> {
    const { members, records } = this.parts;
    if (!this.confirmEqualCopies()) return;
    const isWhole = await records.synchronise().catch(() => false);
    if (isWhole) this.unconfirmed.clear();
    await members.refresh();
    this.confirmEqualCopies();
  }

  /** Returns whether any node that is up is left unconfirmed. */
  private confirmEqualCopies(): boolean {
    const { members } = this.parts;
    const differing = new Set(recordCopies(members).flatMap((copies) => (differ(copies) ? copies.nodes : [])));
    const doubted = members.located().filter((peer) => peer.isUp && this.unconfirmed.has(peer.url));
    const equal = doubted.filter((peer) => !differing.has(members.nodeOf(peer) ?? ''));
    for (const { url } of equal) this.unconfirmed.delete(url);
    return equal.length < doubted.length;
  }

  /** Adds the nodes that lack a shard of an owed object. Returns what keeps it from naming them. */
  private async findOwing(owing: Set<string>): Promise<string | undefined> {
    const { members } = this.parts;
    const objects = await this.owedObjects();
    if (objects.length > MAX_OWED_OBJECTS) return `More than ${MAX_OWED_OBJECTS} objects await a rebuild.`;
    const copies = objects.flatMap((object) => object.shards().map((shard) => ({ object, shard })));
    const examine = async ({ object, shard }: (typeof copies)[number]): Promise<void> => {
      const holder = members.holder(shard.seat);
      if (owing.has(shard.seat.node)) return;
      if (!holder || !(await wasFilled({ object, shard, holder }))) owing.add(shard.seat.node);
    };
    await pMap(copies, examine, { concurrency: LANES });
    return undefined;
  }

  private async owedObjects(): Promise<StripedObject[]> {
    const { manifests } = this.parts;
    const deleted = new Set<string>();
    const find = async ([id, key]: [string, string]): Promise<StripedObject[]> => {
      const object = this.deleted.has(id) ? undefined : await manifests.fetch(key);
      if (object?.manifest.id === id) return [object];
      deleted.add(id);
      return [];
    };
    const objects = await pMap(await manifests.owedKeys(), find, { concurrency: LANES });
    this.deleted = deleted;
    return objects.flat();
  }
}

function faultOf({ problem, disks }: NodeHealth): string | undefined {
  const disk = disks.find((each) => each.problem !== null);
  return problem ?? (disk && `Its disk ${disk.path}: ${disk.problem ?? ''}`);
}
