import { ingestRig } from './support/ingest-rig.ts';
import { npmFfmpeg } from '@spancast/ffmpeg';
import { until } from './support/until.ts';
import { readFileSync, writeFileSync } from 'node:fs';
const rig = await ingestRig({ demo: true, ffmpeg: await npmFfmpeg() });
const cpu = () => { const f = readFileSync('/proc/self/stat', 'utf8').split(' '); return (+f[15] + +f[16]) / 100; };
const c0 = cpu();
for (let n = 1; n <= 3; n++) { await until('', () => rig.titles().filter((t) => t.status === 'ready').length >= n || rig.lines.some(l => l.err), 400000); console.log(n, cpu() - c0); }
await until('', () => rig.titles().every((t) => !t.pending));
for (const t of rig.titles()) { console.log(t.name, t.video[0].sizeBytes); writeFileSync(`/tmp/media-scratch/${t.id}.jpg`, rig.bytesOf(t.poster.objectKey)); }
console.log(rig.lines); await rig.stop();
