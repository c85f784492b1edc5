import type { Clock } from '@spancast/clock';
import { type Log, Refusal } from '@spancast/contracts';
import { Damaged, totalBytes, type Urgency } from '@spancast/store';
import { dataUnitsPerGroup, parityUnitsPerGroup, type UnitPlace } from '../layout.ts';
import { Hedging } from './hedging.ts';
import type { Manifests } from './manifests.ts';
import { PieceRead } from './piece-read.ts';
import type { StripedObject } from './striped-object.ts';
import { UnitReader } from './unit-reader.ts';
import type { Units } from './units.ts';

const MAX_UNITS_AT_ONCE = 20;
/** Damage found beyond these repairs is found again later. */
const MAX_REPAIRS_AT_ONCE = 64;

/** Reads ranges of objects, going round whatever is missing, damaged or slow, and repairing what it finds. */
export class ObjectReader {
  private readonly hedging: Hedging;
  private readonly unitReader: UnitReader;
  private readonly repairing = new Set<string>();

  constructor(
    private readonly units: Units,
    private readonly manifests: Manifests,
    clock: Clock,
    private readonly log: Log,
  ) {
    this.hedging = new Hedging(clock);
    this.unitReader = new UnitReader(units, clock);
  }

  get totals(): Hedging['totals'] & { reconstructedUnits: number } {
    return { ...this.hedging.totals, reconstructedUnits: this.unitReader.reconstructedUnits };
  }

  async read(object: StripedObject, offsetBytes: number, into: readonly Uint8Array[], urgency: Urgency): Promise<void> {
    const { unitReader } = this;
    const lengthBytes = totalBytes(into);
    if (lengthBytes === 0) return;
    const pieces = [...object.pieces(offsetBytes, offsetBytes + lengthBytes)];
    while (pieces.length > 0) {
      const shared = { object, offsetBytes, into, urgency, isAllPrompt: unitReader.isAllPrompt(object) };
      const reads = pieces.splice(0, MAX_UNITS_AT_ONCE).map((piece) => new PieceRead(unitReader, shared, piece));
      await this.hedging.run(reads, urgency);
      for (const read of reads) if (read.isWhole && read.found) this.repairFound(object, read);
      const failed = reads.find((read) => !read.isWhole);
      if (!failed) continue;
      throw beyondParity(object, failed.failure ? 'out of reach' : 'damaged', failed.failure);
    }
  }

  private repairFound(object: StripedObject, { piece, found }: PieceRead): void {
    const { units } = this;
    const { place } = piece;
    if (found === 'damaged') this.repair(object, place, () => units.repair(object, place, piece));
    else if (!units.holder(object.seatOf(place)).seat.rebuilding)
      this.repair(object, place, () => this.manifests.noteLoss(object));
  }

  /** The reader does not wait for it. */
  private repair(object: StripedObject, place: UnitPlace, work: () => Promise<void>): void {
    const id = `${object.manifest.id}/${place.group}/${place.node}`;
    if (this.repairing.has(id) || this.repairing.size >= MAX_REPAIRS_AT_ONCE) return;
    const fields = { key: object.key, group: place.group, ...object.seatOf(place) };
    this.repairing.add(id);
    this.log.warn(fields, 'A stripe unit is damaged or lost, and was reconstructed');
    work()
      .catch((err: unknown) => this.log.warn({ ...fields, err }, 'A stripe unit could not be repaired'))
      .finally(() => this.repairing.delete(id));
  }
}

/** A viewer may be shown this, so it names no address. */
function beyondParity({ key, layout }: StripedObject, state: 'damaged' | 'out of reach', cause?: unknown): Refusal {
  const level = layout.level === 6 ? `${dataUnitsPerGroup(layout)}+${parityUnitsPerGroup(layout)}` : layout.level;
  const message = `More of ${key} is ${state} than RAID ${level} can make up for`;
  const Kind = state === 'damaged' ? Damaged : Refusal;
  return new Kind('unavailable', `${message}; \`spancast status\` and \`spancast scrub\` say more.`, { cause });
}
