import { type RaidLevel, Refusal, shapeOf, type StorageHealth } from '@spancast/contracts';
import { checkKey, checkPrefix, checkRange, noSuchObject, type ObjectBody, totalBytes } from '@spancast/store';
import type { EarlierRelease, ObjectInfo, ObjectStore, StoredRecord, Urgency } from '@spancast/store';
import { KiB, MiB } from '@spancast/units';
import { Members, type MembersParts } from './membership/members.ts';
import { Manifests } from './objects/manifests.ts';
import { ObjectReader } from './objects/object-reader.ts';
import { ObjectWriter } from './objects/object-writer.ts';
import { chooseSeats } from './objects/placement.ts';
import { type Manifest, type ShardPlan, StripedObject } from './objects/striped-object.ts';
import { Units } from './objects/units.ts';
import { Records } from './records/records.ts';
import { MAX_NODES, newId } from './roster.ts';
import { ArrayUpkeep } from './upkeep/array-upkeep.ts';

const RECORDS = 'records/';
const MAX_RECORD_BYTES = 4 * MiB;
export const STRIPE_UNIT = { chunkBytes: 32 * KiB, unitChunks: 8 };

export interface ArrayParts extends MembersParts {
  /** Of new objects. Each object is read as it was written. */
  readonly level: RaidLevel;
  readonly unit?: Pick<Manifest, 'chunkBytes' | 'unitChunks'>;
}

/** An object store striped over storage nodes. Any number of processes may use the same nodes at once. */
export class RaidArray implements ObjectStore {
  readonly upkeep: ArrayUpkeep;
  readonly earlierRelease: EarlierRelease = {
    lastSeenAgoMs: () => this.records.earlierReleaseAgoMs(),
    // The nodes see for themselves when it has gone.
    forget: () => Promise.resolve(),
  };
  private readonly records: Records;
  private readonly manifests: Manifests;
  private readonly units: Units;
  private readonly reader: ObjectReader;

  private constructor(
    private readonly members: Members,
    private readonly parts: ArrayParts,
  ) {
    const { clock, log, level } = parts;
    const records = (this.records = new Records(members, clock));
    const manifests = (this.manifests = new Manifests(records));
    const units = (this.units = new Units(members));
    this.reader = new ObjectReader(units, manifests, clock, log);
    this.upkeep = new ArrayUpkeep({ members, records, manifests, units, clock }, level);
  }

  /** One attempt. It refuses with `unavailable` while too few nodes are up; any other refusal is final. */
  static async open(parts: ArrayParts): Promise<RaidArray> {
    const { urls, level } = parts;
    if (urls.length === 0 || urls.length > MAX_NODES || new Set(urls).size < urls.length) {
      throw new Refusal('invalid', `An array is 1 to ${MAX_NODES} storage nodes, each listed once.`);
    }
    const members = await Members.open(parts);
    const array = new RaidArray(members, parts);
    try {
      if (level !== 0 && members.size < 2) {
        throw new Refusal('invalid', `RAID ${level} needs two storage nodes or more. For one, use --raid 0.`);
      }
      // A new array must not have to wait for its first rebuild to survive a fault.
      const replicas = members.located().map((peer) => members.replicaAt(peer));
      if (replicas.some((replica) => !replica?.complete) && replicas.every((replica) => !replica?.digest)) {
        await array.records.synchronise();
        await members.refresh();
      }
      return array;
    } catch (error) {
      members.close();
      throw error;
    }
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
      // The object may have been deleted, or a disk changed, since this process last heard.
      await this.members.refresh();
      await this.manifests.review(key);
      await attempt();
    });
  }

  async put(key: string, body: ObjectBody): Promise<ObjectInfo> {
    checkKey(key);
    const { members, parts } = this;
    const { level, clock, unit = STRIPE_UNIT } = parts;
    if (members.usable().length < members.roster.seats.length) await members.refresh();
    const id = newId();
    const nodes = chooseSeats(members, level, parseInt(id.slice(-8), 16));
    const { parityUnits: parity } = shapeOf(level);
    const code =
      parity > 1
        ? ({ format: 2, level: 6, parity } as const)
        : ({ format: 1, level: level === 0 || level === 4 ? level : 5 } as const);
    const empty = { ...code, id, sizeBytes: 0, modifiedWallMs: 0, ...unit, nodes };
    const writer = new ObjectWriter(members, key, empty);
    const object = new StripedObject(key, { ...(await writer.write(body)), modifiedWallMs: clock.wallMs() });
    // If this fails the shards must stay, since the manifest may have reached a node.
    await this.manifests.publish(object);
    if (!writer.isWhole) await this.manifests.owe(object);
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
}

export type ArrayTotal =
  'readBytes' | 'damagedChunks' | 'reconstructedUnits' | 'repairedUnits' | 'repairedRecords' | 'hedged' | 'denied';

function infoOf({ key, manifest: { sizeBytes, modifiedWallMs } }: StripedObject): ObjectInfo {
  return { key, sizeBytes, modifiedWallMs };
}
