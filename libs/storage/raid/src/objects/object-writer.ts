import { Refusal } from '@spancast/contracts';
import type { ObjectBody } from '@spancast/store';
import { frame } from '../chunks.ts';
import { dataUnitsPerGroup, parityUnitsPerGroup, positionAt, type UnitPlace } from '../layout.ts';
import type { Members } from '../membership/members.ts';
import { codeOf, encode } from '../parity.ts';
import { ShardWriter } from './shard-writer.ts';
import { type Manifest, StripedObject } from './striped-object.ts';

const MAX_GROUPS_IN_FLIGHT = 4;

/** Stripes one body over its disks. It goes on without the disks of as many nodes as a group has parity units. */
export class ObjectWriter {
  private readonly shards = new Map<string, { readonly node: number; readonly writer: ShardWriter }>();
  /** As far as it has been written. */
  private object: StripedObject;
  /** Each group's overwrites the last's. */
  private readonly parity: Buffer[];

  constructor(
    private readonly members: Members,
    key: string,
    empty: Manifest,
  ) {
    this.object = new StripedObject(key, empty);
    const { layout, unitBytes } = this.object;
    this.parity = Array.from({ length: parityUnitsPerGroup(layout) }, () => Buffer.allocUnsafe(unitBytes));
  }

  /** Those that lack a shard: it failed, or is on a disk that no longer has its seat. */
  get lostNodes(): string[] {
    const isLost = ({ failure, holder }: ShardWriter): boolean =>
      !!failure || !holder || this.members.holder(holder.seat)?.seat.disk !== holder.seat.disk;
    const { nodes } = this.object.manifest;
    return [...this.shards.values()].flatMap(({ node, writer }) => (isLost(writer) && nodes[node]?.node) || []);
  }

  /** Resolves once enough shards are durable for the object to be read. */
  async write(body: ObjectBody): Promise<Manifest> {
    try {
      const inFlight: Promise<unknown>[] = [];
      for await (const data of cut(body, this.object.unitBytes * dataUnitsPerGroup(this.object.layout))) {
        if (inFlight.push(this.writeGroup(data)) >= MAX_GROUPS_IN_FLIGHT) await inFlight.shift();
        this.checkLosses();
      }
      await Promise.all(this.writers.map((writer) => writer.commit()));
      this.checkLosses();
      return this.object.manifest;
    } catch (error) {
      await Promise.all(this.writers.map((writer) => writer.discard()));
      throw error;
    }
  }

  private get writers(): ShardWriter[] {
    return [...this.shards.values()].map((shard) => shard.writer);
  }

  private writeGroup(data: Buffer): Promise<unknown> {
    const { key, manifest, groups: group, layout, unitBytes } = this.object;
    const object = (this.object = new StripedObject(key, { ...manifest, sizeBytes: manifest.sizeBytes + data.length }));
    const units = split(data, unitBytes).map((unit) => split(unit, manifest.chunkBytes));
    const parity = this.parity.map((unit) => split(unit.subarray(0, data.length), manifest.chunkBytes));
    if (parity.length > 0) encode(codeOf(layout), units, parity);
    const width = dataUnitsPerGroup(layout);
    const appends = object.placesOf(group).map((place) => {
      const position = positionAt(layout, place);
      const chunks = position < width ? units[position] : parity[position - width];
      return this.writerFor(place).append(frame(object.chunksOf(place, object.wholeUnit), chunks ?? []));
    });
    return Promise.all(appends);
  }

  private writerFor(place: UnitPlace): ShardWriter {
    const name = this.object.shardName(place);
    const writer =
      this.shards.get(name)?.writer ?? new ShardWriter(name, this.members.holder(this.object.seatOf(place)));
    this.shards.set(name, { node: place.node, writer });
    return writer;
  }

  private checkLosses(): void {
    const lost = [...this.shards.values()].filter(({ writer }) => writer.failure);
    const failures = lost.flatMap(({ writer }) => writer.failure ?? []);
    // A full disk will not come back by itself, so going on would leave the object without parity for good.
    const full = failures.find((failure) => failure instanceof Refusal && failure.kind === 'no-space');
    if (full) throw full;
    if (new Set(lost.map(({ node }) => node)).size <= this.parity.length) return;
    const reasons = [...new Set(failures.map((failure) => failure.message))].join(' ');
    throw new Refusal('unavailable', `${this.object.key} could not be stored safely. ${reasons}`);
  }
}

/** The body in pieces of one size, and a shorter last one. Each is overwritten by the next. */
async function* cut(body: ObjectBody, pieceBytes: number): AsyncGenerator<Buffer> {
  const piece = Buffer.allocUnsafe(pieceBytes);
  let filled = 0;
  for await (const chunk of body) {
    for (let at = 0; at < chunk.length;) {
      const part = chunk.subarray(at, at + pieceBytes - filled);
      piece.set(part, filled);
      at += part.length;
      filled = (filled + part.length) % pieceBytes;
      if (filled === 0) yield piece;
    }
  }
  if (filled > 0) yield piece.subarray(0, filled);
}

function split(data: Buffer, partBytes: number): Buffer[] {
  const length = Math.ceil(data.length / partBytes);
  return Array.from({ length }, (_, index) => data.subarray(index * partBytes, (index + 1) * partBytes));
}
