import { MiB } from '@spancast/units';
import { cpuSeconds, residentBytes } from '../../../support/process-usage.ts';
import { spancastServe } from '../servers/spancast.ts';
import { fetchAll, play, stayingViewers } from './audience.ts';
import { dataFolderOf, makeLibrary, titlesAt } from './library.ts';

const CACHE_BYTES = 512 * MiB;
const WARM_UP_REQUESTS = 20_000;
const [RAMP_SECONDS, SETTLE_SECONDS, BUFFER_SECONDS] = [16, 8, 8];

/** Eight titles that fill most of the cache, and a way to start Spancast on them. */
export async function cachedLibrary(bytesPerSecond) {
  const durationSeconds = Math.floor((0.9 * CACHE_BYTES) / 8 / bytesPerSecond);
  const library = makeLibrary(Array(8).fill({ durationSeconds, rates: [bytesPerSecond] }));
  const data = await dataFolderOf(library);
  return { library, startSpancast: () => spancastServe(['--cache', CACHE_BYTES], { data }) };
}

/** Viewers at normal speed, on a server that holds the whole library. Stops the server. */
export async function watchCached(server, library, { viewers, seconds }) {
  // Enough requests for V8 to have compiled what they run, as it has in a server that has been up for a few minutes.
  for (let requests = 0; requests < WARM_UP_REQUESTS;) requests += await fetchAll(server.url, library);
  const starts = Array.from({ length: viewers }, (_, viewer) => (RAMP_SECONDS * viewer) / viewers);
  const firstBytesMs = [];
  const audience = play(stayingViewers(titlesAt(server.url, library), starts), {
    bufferSeconds: BUFFER_SECONDS,
    onSegment: ({ firstByteMs }) => firstBytesMs.push(firstByteMs),
  });
  await audience.during(RAMP_SECONDS + SETTLE_SECONDS);
  firstBytesMs.length = 0;
  const [pid] = server.pids;
  const grown = await audience.during(seconds, () => ({ cpuSeconds: cpuSeconds(pid) }));
  const beyondLibraryBytes = residentBytes(pid, 'peak') - library.sizeBytes;
  await audience.stop();
  await server.stop();
  return { firstBytesMs, stalls: grown.stalls, cores: grown.cpuSeconds / grown.seconds, beyondLibraryBytes };
}
