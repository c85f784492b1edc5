// Each encoded rung of the default ladder beside plain CRF 23, which is x264 with no other setting, at the rung's size.
//
// The inputs are made here: slides and noisy motion. Name files of up to 30 frames a second to judge those instead.
//
//   npx tsx test/bench/quality.ts [FILE…]
import { basename } from 'node:path';
import { ingestRig } from '../support/ingest-rig.ts';
import { judgeRung, makeNoisyMotion, makeSlides } from '../support/quality.ts';

const named = process.argv.slice(2);
const files = named.length > 0 ? named : [await makeSlides(720, 32), await makeNoisyMotion(720, 8)];
const rig = await ingestRig({ ladder: 'auto' });
console.log(
  '| Input | Rung | PSNR | Plain CRF 23 | Bytes, to plain | To its cap |\n| --- | --- | --: | --: | --: | --: |',
);
for (const file of files) {
  for (const track of (await rig.add(file)).video) {
    const { ownDb, plainDb, shareOfPlain, shareOfCap } = await judgeRung(file, track, rig.save(track));
    const quality = [Number.isNaN(ownDb) ? 'copied' : `${ownDb.toFixed(1)} dB`, `${plainDb.toFixed(1)} dB`];
    console.log(
      `| ${[basename(file), track.id, ...quality, shareOfPlain.toFixed(2), shareOfCap.toFixed(2)].join(' | ')} |`,
    );
  }
}
await rig.stop();
