// How start-up, listing and search grow with the library. Titles are written through the catalogue into a folder store,
// each with two renditions, audio and a poster; then the built server is started on it. Start-up is from the spawn to
// the first page of titles, the best of three. Requests are over HTTP, the median of 200.
import { join } from 'node:path';
import { openCatalogue, READY, SOURCE, videoTrack } from '@spancast/catalogue/testing';
import { FolderStore } from '@spancast/store';
import { scratchFolder } from '../support/scratch.ts';
import { serve } from '../support/spancast.ts';

const SIZES = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [1000, 10_000];
const WRITERS = 16;

async function makeLibrary(size) {
  const data = scratchFolder();
  const { catalogue, store } = await openCatalogue({ store: await FolderStore.open(join(data, 'store')) });
  let made = 0;
  const writer = async () => {
    while (made < size) {
      const id = `title${String(++made).padStart(6, '0')}`;
      await catalogue.create({ id, sourceName: `Lecture ${id} on the history of film.mp4`, source: SOURCE });
      const sound = {
        kind: 'audio',
        language: 'en',
        label: 'English',
        order: 0,
        channels: 2,
        sampleRate: 48_000,
        isDefault: true,
      };
      const poster = { ...videoTrack(id, 'poster'), kind: 'poster' };
      for (const track of [videoTrack(id), videoTrack(id, 'v240'), { ...videoTrack(id, 'a0'), ...sound }, poster]) {
        await catalogue.addTrack(id, track);
      }
      await catalogue.setOutcome(id, READY);
    }
  };
  await Promise.all(Array.from({ length: WRITERS }, writer));
  await store.close();
  return data;
}

async function millisecondsOf(times, work) {
  const taken = [];
  for (let n = 0; n < times; n++) {
    const start = performance.now();
    const after = await work();
    taken.push(performance.now() - start);
    await after?.stop?.();
  }
  return taken.sort((a, b) => a - b);
}

async function measure(size) {
  const data = await makeLibrary(size);
  const start = async () => {
    const server = await serve([], { data });
    if ((await server.stats()).titles.ready !== size) throw new Error('The server does not list every title');
    await server.api('GET', '/titles');
    return server;
  };
  const [startMs] = await millisecondsOf(3, start);
  const server = await start();
  const median = async (path) => (await millisecondsOf(200, () => server.api('GET', path)))[100];
  const figures = {
    'Start-up': startMs,
    'A page of 100': await median('/titles'),
    'A search that scans every title': await median('/titles?q=history+title000001'),
  };
  await server.stop();
  return figures;
}

const columns = [];
for (const size of SIZES) columns.push(await measure(size));
console.log(
  `| | ${SIZES.map((size) => `${size} titles`).join(' | ')} | Ratio |\n|${' --- |'.repeat(SIZES.length + 2)}`,
);
for (const row of Object.keys(columns[0])) {
  const cells = columns.map((figures) => `${figures[row].toFixed(1)} ms`);
  console.log(`| ${row} | ${cells.join(' | ')} | ${(columns.at(-1)[row] / columns[0][row]).toFixed(1)} |`);
}
