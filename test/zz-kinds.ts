import { ingestRig } from './support/ingest-rig.ts';
import { locateFfmpeg, npmFfmpeg } from '@spancast/ffmpeg';
import { kinds } from './ingest/kinds.ts';
import { findFlashesAndBeeps } from './support/flash-and-beep.ts';
import { existsSync, mkdirSync, copyFileSync, readdirSync } from 'node:fs';
import { basename } from 'node:path';
const p = process.env.PATH; if (process.env.FF) process.env.PATH = process.env.FF;
const ffmpeg = process.env.OLD ? await npmFfmpeg() : await locateFfmpeg(); process.env.PATH = p;
const rig = await ingestRig({ ladder: [1080, 36], ffmpeg });
console.log(ffmpeg.origin, ffmpeg.frameRateOption);
for (const k of kinds.filter((k) => new RegExp(process.argv[2] ?? '').test(k.name))) {
  const d = '/tmp/media-scratch/k/' + k.name.replace(/\W/g, '_');
  if (!existsSync(d)) { const f = await k.file(); mkdirSync(d, { recursive: true }); copyFileSync(f, d + '/' + basename(f)); }
  const t = await rig.add(d + '/' + readdirSync(d)[0]);
  const r = (a) => a.map((x) => x.toFixed(2)).join();
  const out = [];
  for (const v of t.video) out.push(r((await findFlashesAndBeeps(rig.save(v))).flashes));
  for (const v of t.audio) out.push(r((await findFlashesAndBeeps(rig.save(v))).beeps));
  console.log(k.name, '|', t.error ?? '', t.warnings.join(), t.durationSeconds?.toFixed(2), out.join('  '), t.video[0] && rig.bytesOf(t.video[0].objectKey).includes('subme=1') !== k.copied ? 'COPY?' : '');
}
await rig.stop();
