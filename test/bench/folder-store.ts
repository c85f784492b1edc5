// The folder store beside the plainest code that does the same I/O with no checksums, in the system's temporary folder.
//
// Write: one object, in 64 KiB chunks as a pipe gives them, against a write stream that syncs when it closes.
// Read: the object in 128 KiB blocks, four at a time, into aligned memory, against the same reads of the same file with
// direct I/O and no checks. List: five records for each title, against synchronous reads of the same files; both find
// them in the page cache. Each figure is the best of three.
//
// npx tsx test/bench/folder-store.ts [MiB] [records]
import { constants, createWriteStream, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { allocateAligned, BACKGROUND, encodeSmall, FolderStore } from '@spancast/store';
import { KiB, MiB } from '@spancast/units';
import { scratchFolder } from '../support/scratch.ts';

const [sizeMiB = 1024, records = 50_000] = process.argv.slice(2).map(Number);
const BLOCK_BYTES = 128 * KiB;
const folder = scratchFolder();
const store = await FolderStore.open(folder);

async function seconds(work) {
  let best = Infinity;
  for (let round = 0; round < 3; round++) {
    const start = performance.now();
    await work();
    best = Math.min(best, (performance.now() - start) / 1000);
  }
  return best;
}

async function compare(job, ours, plain) {
  const [a, b] = [await seconds(ours), await seconds(plain)];
  console.log(`| ${job} | ${a.toFixed(2)} s | ${b.toFixed(2)} s | ${(a / b).toFixed(2)} |`);
}

function readBlocks(read) {
  const reader = async (_, place) => {
    const into = pool.subarray(place * BLOCK_BYTES, (place + 1) * BLOCK_BYTES);
    for (let at = place * BLOCK_BYTES; at < sizeMiB * MiB; at += pool.length) await read(at, into);
  };
  return Promise.all(Array.from({ length: 4 }, reader));
}

const pool = allocateAligned(4 * BLOCK_BYTES);
const chunks = Array(sizeMiB * 16).fill(Buffer.alloc(64 * KiB, 'Spancast'));
console.log(
  `| Job (direct I/O ${store.direct ? 'on' : 'off'}) | Store | Plain | Store ÷ plain |\n| --- | --- | --- | --- |`,
);
await compare(
  `Write ${sizeMiB} MiB`,
  () => store.put('film', chunks),
  () => pipeline(chunks, createWriteStream(join(folder, 'plain'), { flush: true, highWaterMark: MiB })),
);

const file = await open(join(folder, 'objects/film'), store.direct ? constants.O_DIRECT : 'r');
await compare(
  `Read ${sizeMiB} MiB`,
  () => readBlocks((at, into) => store.read('film', at, [into], BACKGROUND)),
  () => readBlocks((at, into) => file.read(into, 0, into.length, at)),
);
await file.close();

const titles = join(folder, 'records/titles');
for (let n = 0; n < records; n++) {
  const title = join(titles, `${Math.floor(n / 5)}`);
  mkdirSync(title, { recursive: true });
  writeFileSync(join(title, `${n % 5}`), encodeSmall(Buffer.alloc(300, 'x')));
}
await compare(
  `List ${records} records`,
  async () => {
    let listed = 0;
    for await (const { value } of store.listRecords('titles/')) listed += Number(value.length === 300);
    if (listed !== records) throw new Error(`Listed ${listed} records`);
  },
  () => {
    for (const title of readdirSync(titles)) {
      for (const name of readdirSync(`${titles}/${title}`)) readFileSync(`${titles}/${title}/${name}`);
    }
  },
);
await store.close();
