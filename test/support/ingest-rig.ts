import { createReadStream, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { createNoopMeter } from '@opentelemetry/api';
import { MemoryBus } from '@spancast/bus';
import { Catalogue, Uploads } from '@spancast/catalogue';
import { systemClock } from '@spancast/clock';
import { decodeIndex } from '@spancast/cmaf';
import { locateFfmpeg } from '@spancast/ffmpeg';
import { startIngest } from '@spancast/ingest';
import { MemoryQueue } from '@spancast/jobs';
import { MemoryStore } from '@spancast/store/testing';
import { scratchFolder } from './scratch.ts';
import { until } from './until.ts';

let systemFfmpeg;

/** A ladder for clips so plain that their headers are most of their size, and no rung would save enough. */
export const everyRung = (ladder) => ({ ladder, leastRungSaving: -Infinity });

/** Ingest alone, in this process, over a store in memory. Pass an earlier rig's `store` to restart it, and as `beside` to join it. */
export async function ingestRig({ store = new MemoryStore(), clock = systemClock, beside, ...settings } = {}) {
  const lines = [];
  const write = (fields, message) => lines.push({ ...fields, message });
  const log = { debug: write, info: write, warn: write, error: write };
  const [bus, jobs] = beside ? [beside.bus, beside.jobs] : [new MemoryBus(), new MemoryQueue(clock)];
  const catalogue = await Catalogue.open({ store, bus, clock, log });
  const parts = { catalogue, store, jobs, bus, clock, telemetry: { log, meter: createNoopMeter() } };
  const ffmpeg = await (systemFfmpeg ??= locateFfmpeg());
  const usual = { scratchDir: scratchFolder(), ladder: 'source', folders: [], demo: false, ffmpeg };
  const ingest = await startIngest({ ...parts, ...usual, ...settings });

  const bytesOf = (key) => store.objects.get(key).bytes;
  const upload = (file) =>
    new Uploads(parts).receive({ sourceName: basename(file), private: false }, createReadStream(file));
  const settled = (id) => until(`${id} to settle`, () => !catalogue.get(id).pending && catalogue.get(id));
  return {
    ...parts,
    scratchDir: usual.scratchDir,
    lines,
    bytesOf,
    upload,
    settled,
    titles: () => [...catalogue.titles.all()],
    add: async (file) => settled((await upload(file)).id),
    indexOf: (track) => decodeIndex(bytesOf(track.indexKey)),
    /** A stored track, as a file. */
    save(track) {
      const file = join(scratchFolder(), track.id);
      writeFileSync(file, bytesOf(track.objectKey));
      return file;
    },
    async stop() {
      await ingest.stop();
      await Promise.all([catalogue.close(), ...(beside ? [] : [jobs.close(), bus.close()])]);
    },
  };
}
