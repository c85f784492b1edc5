import type { Importer } from '@spancast/api';
import { Refusal, type StorageHealth } from '@spancast/contracts';
import { type Cost, estimateImport, NO_COST, probe, type RunContext, sumCosts } from '@spancast/ffmpeg';
import { formatSize, GiB } from '@spancast/units';

export const MAX_PROBES = 12;
/** An import seldom stores more than this many times its files' size. */
export const USUAL_MAX_GROWTH = 3;
const MAX_RESERVE_BYTES = GiB;
const RESERVE_SHARE = 0.05;

export interface SizedFile {
  readonly path: string;
  readonly sizeBytes: number;
}

/** What imports leave free, for records, deletions and whatever else shares the disk, and what they may take. */
export interface Room {
  readonly reserveBytes: number;
  readonly roomBytes: number;
}

export interface Estimate {
  readonly fileCount: number;
  readonly probedCount: number;
  readonly sourceBytes: number;
  readonly storedBytes: number;
  /** For one worker. */
  readonly seconds: number;
  readonly isSpeedMeasured: boolean;
}

export interface EstimateOptions extends Importer {
  /** Without one, sizes are all that it goes by. */
  readonly context: RunContext | undefined;
  /** As an upload does. */
  readonly keepsOriginals: boolean;
}

/** Undefined if the store cannot tell, as S3 never can. */
export function roomIn({ state, totalBytes, freeBytes }: StorageHealth): Room | undefined {
  if (state === 'failed' || totalBytes === null || freeBytes === null) return undefined;
  const reserveBytes = Math.round(Math.min(MAX_RESERVE_BYTES, RESERVE_SHARE * totalBytes));
  return { reserveBytes, roomBytes: Math.max(0, freeBytes - reserveBytes) };
}

/** Probes a few of the files, and takes a byte of the others to cost what a byte of those does. */
export async function estimateFiles(
  files: readonly SizedFile[],
  { context, ladder, keep, slowness, keepsOriginals }: EstimateOptions,
): Promise<{ estimate: Estimate; storedBytesOf: (file: SizedFile) => number }> {
  const probed = new Map<string, Cost>();
  const perByte: Cost[] = [];
  const sample = files.length > MAX_PROBES ? sampleBySize(files, MAX_PROBES) : files;
  for (const { path, sizeBytes } of sample) {
    const cost = probed.get(path) ?? (await costOf({ path, sizeBytes }, { ladder, keep }, context));
    probed.set(path, cost);
    perByte.push(scale(cost, 1 / Math.max(1, sizeBytes) / sample.length));
  }
  const meanPerByte = sumCosts(perByte);
  const sourceBytes = files.reduce((sum, file) => sum + file.sizeBytes, 0);
  const total = sample === files ? sumCosts([...probed.values()]) : scale(meanPerByte, sourceBytes);
  return {
    estimate: {
      fileCount: files.length,
      probedCount: context ? probed.size : 0,
      sourceBytes,
      storedBytes: Math.round(total.storedBytes + (keepsOriginals ? sourceBytes : 0)),
      seconds: Math.ceil(total.referenceSeconds * (slowness ?? 1)),
      isSpeedMeasured: slowness !== null,
    },
    storedBytesOf: ({ path, sizeBytes }) =>
      (probed.get(path) ?? scale(meanPerByte, sizeBytes)).storedBytes + (keepsOriginals ? sizeBytes : 0),
  };
}

/** The files that hold evenly spaced bytes of the whole. A large one may come more than once. */
export function sampleBySize(files: readonly SizedFile[], count: number): SizedFile[] {
  const stepBytes = files.reduce((sum, file) => sum + file.sizeBytes, 0) / count;
  const sample: SizedFile[] = [];
  let passedBytes = 0;
  // In order of size, so that a pattern in the names cannot fall in with the steps.
  for (const file of files.toSorted((a, b) => a.sizeBytes - b.sizeBytes)) {
    passedBytes += file.sizeBytes;
    while ((sample.length + 0.5) * stepBytes < passedBytes) sample.push(file);
  }
  return sample;
}

export function describeEstimate(estimate: Estimate, room: Room | undefined): string {
  const { fileCount, sourceBytes, storedBytes, seconds, isSpeedMeasured } = estimate;
  const files = `${fileCount} ${fileCount === 1 ? 'file' : 'files'} of ${formatSize(sourceBytes)}`;
  const speed = isSpeedMeasured ? 'at the speed seen so far' : 'if the server has two cores';
  const cost = `${files} will take about ${formatSize(storedBytes)} in the store, and about ${roughly(seconds)} ${speed}.`;
  if (!room) return `${cost} The store does not tell how much room it has.`;
  const left = `${formatSize(room.roomBytes)} free above its reserve of ${formatSize(room.reserveBytes)}`;
  return `${cost} The store has ${storedBytes > room.roomBytes ? `only ${left}, so not all will fit` : left}.`;
}

async function costOf(
  file: SizedFile,
  { ladder, keep }: Pick<Importer, 'ladder' | 'keep'>,
  context: RunContext | undefined,
): Promise<Cost> {
  let media;
  try {
    media = context && (await probe(context, file.path));
  } catch (fault) {
    context?.signal.throwIfAborted();
    if (fault instanceof Refusal && ['invalid', 'too-large'].includes(fault.kind)) return NO_COST;
  }
  const { first, lower } = estimateImport(media, file.sizeBytes, ladder, keep);
  return sumCosts([first, lower]);
}

function scale({ storedBytes, referenceSeconds }: Cost, factor: number): Cost {
  return { storedBytes: storedBytes * factor, referenceSeconds: referenceSeconds * factor };
}

function roughly(seconds: number): string {
  const units = { days: 86_400, hours: 3600, minutes: 60 };
  const [unit, unitSeconds] = Object.entries(units).find(([, size]) => seconds >= 2 * size) ?? ['seconds', 1];
  return `${Math.max(2, Math.round(seconds / unitSeconds))} ${unit}`;
}
