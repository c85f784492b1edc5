import { type RaidLevel, Refusal, shapeOf, type StorageHealth } from '@spancast/contracts';
import { checkKey, checkPrefix, checkRange, noSuchObject, type ObjectBody, totalBytes } from '@spancast/store';
import type { EarlierRelease, ObjectInfo, ObjectStore, StoredRecord, Urgency } from '@spancast/store';
import { KiB, MiB } from '@spancast/units';
import { isRetiring, levelInForce } from './charter.ts';
import { newId } from './id.ts';
import { Members, type MembersParts } from './membership/members.ts';
import { Moves } from './moves/moves.ts';
import { moveRecords } from './moves/record-moves.ts';
import { Manifests } from './objects/manifests.ts';
import type { Replica } from './node-port.ts';
import { ObjectReader } from './objects/object-reader.ts';
import { ObjectWriter } from './objects/object-writer.ts';
import { type Manifest, type ShardPlan, StripedObject } from './objects/striped-object.ts';
import { Units } from './objects/units.ts';
import { checkLevel, chooseSeats, codeFor } from './placement/stripes.ts';
import { Charters, needsFormat2 } from './records/charters.ts';
import { Records } from './records/records.ts';
import { MAX_NODES, MAX_NODES_IN_FORMAT_1, nodesOf } from './roster.ts';
import { ArrayUpkeep } from './upkeep/array-upkeep.ts';
import { CatchUp } from './upkeep/catch-up.ts';
import type { ArrayInternals } from './upkeep/parts.ts';

const RECORDS = 'records/';
const MAX_RECORD_BYTES = 4 * MiB;
export const STRIPE_UNIT = { chunkBytes: 32 * KiB, unitChunks: 8 };

export interface ArrayParts extends MembersParts {
  /** Of new objects. Each object is read as it was written. */
  readonly level: RaidLevel;
  /** How long a node may stay dead before `moves` rebuilds it onto the others. By default, and at 0, for ever. */
  readonly rebuildAfterMs?: number | undefined;
  readonly unit?: Pick<Manifest, 'chunkBytes' | 'unitChunks'>;
}

/** An object store striped over storage nodes. Any number of processes may use the same nodes at once. */
export class RaidArray implements ObjectStore {
  readonly upkeep: ArrayUpkeep;
  readonly catchUp: CatchUp;
  readonly moves: Moves;
  readonly earlierRelease: EarlierRelease = {
    lastSeenAgoMs: () => this.records.earlierReleaseAgoMs(),
    // The nodes see for themselves when it has gone.
    forget: () => Promise.resolve(),
  };
  private readonly records: Records;
  private readonly manifests: Manifests;
  private readonly units: Units;
  private readonly reader: ObjectReader;

  private readonly internals: ArrayInternals;

  private constructor(
    private readonly members: Members,
    private readonly parts: ArrayParts,
  ) {
    const { clock, log, level: givenLevel, rebuildAfterMs = 0 } = parts;
    const records = (this.records = new Records(members, clock));
    const manifests = (this.manifests = new Manifests(records, members));
    const units = (this.units = new Units(members));
    const reader = (this.reader = new ObjectReader(units, manifests, clock, log));
    const charters = new Charters(members, records, clock);
    this.internals = { members, records, charters, manifests, units, clock, level: () => this.level };
    this.upkeep = new ArrayUpkeep(this.internals);
    this.catchUp = new CatchUp(this.internals);
    this.moves = new Moves({ ...this.internals, reader, givenLevel, rebuildAfterMs });
  }

  /** One attempt. It refuses with `unavailable` while too few nodes are up; any other refusal is final. */
  static async open(parts: ArrayParts): Promise<RaidArray> {
    const { urls } = parts;
    if (urls.length === 0 || urls.length > MAX_NODES || new Set(urls).size < urls.length) {
      throw new Refusal('invalid', `An array is 1 to ${MAX_NODES} storage nodes, each listed once.`);
    }
    const members = await Members.open(parts, (found) => checkFit(found, parts));
    const array = new RaidArray(members, parts);
    try {
      await array.prepareIfNew();
      return array;
    } catch (error) {
      members.close();
      throw error;
    }
  }

  /** 1 is that of release 0.1, which can still use the array. */
  get format(): 1 | 2 {
    return this.members.charter ? 2 : 1;
  }

  /** Of new objects. */
  get level(): RaidLevel {
    return levelInForce(this.members.charter, this.parts.level);
  }

  /** Running totals, for metrics. */
  get totals(): Readonly<Record<ArrayTotal, number>> {
    return { ...this.units.totals, ...this.reader.totals, repairedRecords: this.records.repaired };
  }

  async read(key: string, offsetBytes: number, into: readonly Uint8Array[], urgency: Urgency): Promise<void> {
    const attempt = async (): Promise<void> => {
      const object = await this.manifests.recall(key);
      if (!object) throw noSuchObject(key);
      checkRange(key, offsetBytes, totalBytes(into), object.manifest.sizeBytes);
      await this.reader.read(object, offsetBytes, into, urgency);
    };
    checkKey(key);
    await attempt().catch(async (error: unknown) => {
      if (!(error instanceof Refusal && error.kind === 'unavailable')) throw error;
      // The object may have been deleted or moved, or a disk changed, since this process last heard.
      if (!(await this.manifests.review(key))) await this.members.glance();
      await attempt();
    });
  }

  async put(key: string, body: ObjectBody): Promise<ObjectInfo> {
    checkKey(key);
    const { members, level } = this;
    const { clock, unit = STRIPE_UNIT } = this.parts;
    const isDegraded = members.usable().length < members.seats.length;
    if (isDegraded) await members.glance();
    const empty = {
      ...codeFor(level),
      id: newId(),
      sizeBytes: 0,
      modifiedWallMs: 0,
      ...unit,
      nodes: chooseSeats(members, level),
    };
    if (isDegraded) await this.manifests.checkPublishable(key);
    const writer = new ObjectWriter(members, key, empty);
    const object = new StripedObject(key, { ...(await writer.write(body)), modifiedWallMs: clock.wallMs() });
    // If this fails the shards must stay, since the manifest may have reached a node.
    await this.manifests.publish(object);
    await this.noteShortfalls(object, level, writer.lostNodes);
    return infoOf(object);
  }

  async stat(key: string): Promise<ObjectInfo | undefined> {
    checkKey(key);
    const object = await this.manifests.fetch(key);
    return object && infoOf(object);
  }

  async *list(prefix: string): AsyncGenerator<ObjectInfo> {
    checkPrefix(prefix);
    for await (const object of this.manifests.list(prefix)) yield infoOf(object);
  }

  async delete(key: string): Promise<void> {
    checkKey(key);
    const object = await this.manifests.fetch(key);
    await this.manifests.withdraw(key);
    if (!object) return;
    const remove = async ({ seat, name }: ShardPlan): Promise<void> => {
      const { peer, seat: held } = this.units.holder(seat);
      await peer.call('removeShard', { disk: held.disk, name, isDraft: false });
    };
    const outcomes = await Promise.allSettled(object.shards().map(remove));
    if (outcomes.some(({ status }) => status === 'rejected')) await this.manifests.owe(object);
  }

  async putRecord(key: string, value: string): Promise<void> {
    checkKey(key);
    if (Buffer.byteLength(value) > MAX_RECORD_BYTES) throw new Refusal('too-large', 'A record is at most 4 MiB.');
    await this.records.put(RECORDS + key, value);
  }

  async getRecord(key: string): Promise<string | undefined> {
    checkKey(key);
    return this.records.get(RECORDS + key);
  }

  /** No record is ever reported as damaged: a bad copy is made up for by the other nodes'. */
  async *listRecords(prefix: string): AsyncGenerator<StoredRecord> {
    checkPrefix(prefix);
    for await (const page of this.records.list(RECORDS + prefix)) {
      for (const { key, value } of page) yield { key: key.slice(RECORDS.length), value };
    }
  }

  async deleteRecord(key: string): Promise<void> {
    checkKey(key);
    await this.records.put(RECORDS + key, null);
  }

  health(): Promise<StorageHealth> {
    return this.upkeep.health();
  }

  close(): Promise<void> {
    this.members.close();
    return Promise.resolve();
  }

  /**
   * A move that was under way may have had no sight of a new object. Publishing the object has brought this process the
   * charter of any such move, so it can tell what is still to be done.
   */
  private async noteShortfalls(object: StripedObject, level: RaidLevel, lostNodes: readonly string[]): Promise<void> {
    const { members, manifests, charters } = this.internals;
    const { key, manifest } = object;
    const leaving = object.shards().flatMap(({ seat }) => (members.departureOf(seat.node) ? seat.node : []));
    const lost = new Set([...lostNodes, ...leaving]);
    if (leaving.length > 0 && lost.size > shapeOf(level).parityUnits) {
      await this.delete(key);
      throw new Refusal(
        'unavailable',
        `${key} could not be stored safely: its nodes are leaving the array. Try again.`,
      );
    }
    if (lostNodes.length > 0) await manifests.owe(object);
    if (leaving.length > 0) await charters.amend(() => ({ sweep: manifest.id }));
    if (level !== this.level) await charters.amend(() => ({ restripe: manifest.id }));
  }

  /** A new array must not have to wait for its first upkeep to survive faults. */
  private async prepareIfNew(): Promise<void> {
    const { members, records } = this;
    const replicas = (): (Replica | undefined)[] => members.located().map((peer) => members.replicaAt(peer));
    if (replicas().some((replica) => !replica?.complete) && replicas().every((replica) => !replica?.digest)) {
      // A probe that overtakes a slow enrolment leaves a status from before it, with no copy to confirm.
      await members.refresh();
      await records.synchronise();
      await members.refresh();
      // Once anything was written, copies that were never confirmed could not be told from ones that were wiped.
      if (!replicas().some((replica) => replica?.complete)) {
        throw new Refusal('unavailable', 'The new array has yet to be confirmed by its storage nodes.');
      }
    }
    // The first charter is for one fault. If its records cannot be given more copies yet, upkeep does it later.
    const { charter } = members;
    if (charter?.epoch === 1 && !charter.former && shapeOf(this.level).parityUnits > charter.parity) {
      await moveRecords(this.internals).catch(() => undefined);
    }
  }
}

function checkFit(members: Members, { urls, level: given }: ArrayParts): void {
  const level = levelInForce(members.charter, given);
  if (!members.charter && (typeof level === 'string' || level === 6)) throw needsFormat2(`RAID ${level}`);
  if (!members.charter && urls.length > MAX_NODES_IN_FORMAT_1) throw needsFormat2(`A list of ${urls.length} nodes`);
  // A dead node counts, even once it has been rebuilt onto the others: a server must start beside one.
  checkLevel(
    members,
    level,
    nodesOf(members.roster).filter((node) => !isRetiring(members.departureOf(node))),
  );
}

export type ArrayTotal =
  'readBytes' | 'damagedChunks' | 'reconstructedUnits' | 'repairedUnits' | 'repairedRecords' | 'hedged' | 'denied';

function infoOf({ key, manifest: { sizeBytes, modifiedWallMs } }: StripedObject): ObjectInfo {
  return { key, sizeBytes, modifiedWallMs };
}
