// Encoding and decoding at 8+2 on one core, beside klauspost/reedsolomon. Ours is what the array's writer and reader
// call, so it includes the copies into WebAssembly's memory and out again. Theirs is given whole units, or a chunk of
// each, and is credited with the quicker. All take turns, and a rate is the median of the rounds, in bytes of data.
//
// usage: npm run bench -- reed-solomon [ROUNDS]
import { deepStrictEqual } from 'node:assert';
import { randomBytes } from 'node:crypto';
import { codeOf, encode, Recovery, STRIPE_UNIT } from '@spancast/raid';
import { howToInstall, installTools, klauspostFill } from '@spancast/test-tools';
import { GiB } from '@spancast/units';
import { table, times } from '../support/docs-page.ts';

const [K, M] = [8, 2];
const [ROUNDS, TURN_MS] = [Number(process.argv[2] ?? 7), 400];
const { chunkBytes, unitChunks } = STRIPE_UNIT;
const LOST = { Encoding: [8, 9], 'Decoding two units of data': [2, 5], 'Decoding one': [2] };

if (installTools(['klauspost-rs']).length > 0) {
  console.error(`error: klauspost/reedsolomon is missing: ${howToInstall('klauspost-rs')}`);
  process.exit(1);
}

const range = (length) => Array.from({ length }, (_, at) => at);
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
const chunksOf = (unit) => range(unitChunks).map((at) => unit.subarray(at * chunkBytes, (at + 1) * chunkBytes));

const code = codeOf({ level: 6, parity: M, disks: Array(K + M).fill(1) });
const data = range(K).map(() => randomBytes(chunkBytes * unitChunks));
const { units } = klauspostFill({ dataUnits: K, units: [...data, ...Array(M).fill(undefined)] });
const chunks = units.map(chunksOf);

function decode(lost, visitors) {
  const unitAt = (position) => ({ position, lengths: Array(unitChunks).fill(chunkBytes) });
  const sources = range(K + M).filter((position) => !lost.includes(position));
  const recovery = new Recovery(code, sources.slice(0, K).map(unitAt), lost.map(unitAt), visitors);
  for (const source of range(K)) chunks[sources[source]].forEach((chunk, index) => recovery.add(source, index, chunk));
  recovery.close();
}

/** One group's work, which is checked once. */
function ourWork(lost) {
  const made = lost.map(() => Buffer.alloc(chunkBytes * unitChunks));
  const into = made.map(chunksOf);
  const ignoring = lost.map(() => () => undefined);
  const work =
    lost[0] === K ? () => encode(code, chunks.slice(0, K), into) : (visitors = ignoring) => decode(lost, visitors);
  work(into.map((unit) => (index, chunk) => unit[index].set(chunk)));
  deepStrictEqual(
    made,
    lost.map((position) => units[position]),
  );
  return work;
}

function ourRate(work) {
  const startMs = performance.now();
  let groups = 0;
  for (; performance.now() - startMs < TURN_MS; groups++) work();
  return (groups * K * data[0].length) / GiB / ((performance.now() - startMs) / 1000);
}

function theirRate(lost, only128Bit) {
  const rateAt = (sizeBytes) => {
    const given = units.map((unit, position) => (lost.includes(position) ? undefined : unit.subarray(0, sizeBytes)));
    const { groups, seconds } = klauspostFill({ dataUnits: K, units: given, durationMs: TURN_MS, only128Bit });
    return (groups * K * sizeBytes) / GiB / seconds;
  };
  return Math.max(rateAt(chunkBytes), rateAt(data[0].length));
}

const rows = Object.entries(LOST).map(([name, lost]) => {
  const work = ourWork(lost);
  const rounds = range(ROUNDS).map(() => [ourRate(work), theirRate(lost, true), theirRate(lost, false)]);
  const rate = (at) => median(rounds.map((round) => round[at])).toFixed(1);
  const ratio = (at) => times(median(rounds.map((round) => round[0] / round[at])));
  return [name, rate(0), rate(1), ratio(1), rate(2), ratio(2)];
});
console.log(table(['GiB/s', 'Spancast', 'klauspost, 128-bit', 'Against it', 'klauspost, full', 'Against it'], rows));
