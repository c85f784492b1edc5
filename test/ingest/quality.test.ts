import { expect, it, onTestFinished } from 'vitest';
import { generate } from '../support/clip.ts';
import { ingestRig } from '../support/ingest-rig.ts';
import { judgeRung, makeNoisyMotion, makeSlides } from '../support/quality.ts';

async function imported(file, ladder) {
  const rig = await ingestRig({ ladder });
  onTestFinished(() => rig.stop());
  const title = await rig.add(file);
  return { rig, title, judge: (rung) => judgeRung(file, title.video[rung], rig.save(title.video[rung])) };
}

it('keeps slides as sharp as plain CRF 23 does', async () => {
  const { ownDb, plainDb } = await (await imported(await makeSlides(360, 12), [360, 240])).judge(1);
  expect(ownDb).toBeGreaterThan(plainDb - 1);
});

it('holds noise to its cap', async () => {
  const { ownDb, plainDb, shareOfCap } = await (await imported(await makeNoisyMotion(180, 8), [180, 144])).judge(1);
  expect(shareOfCap).toBeLessThan(1.15);
  expect(shareOfCap > 0.9 || ownDb > plainDb - 1).toBe(true);
});

it('leaves out a rung that saves under a fifth of the one above, and judges the next by one that is kept', async () => {
  const file = await generate('good.mp4', '-f', 'lavfi', '-i', 'testsrc2=size=320x180:duration=4', '-crf', '10');
  const { rig, title } = await imported(file, [180, 140, 132, 118, 60]);
  expect([title.warnings, title.video.map(({ height }) => height)]).toEqual([[], [180, 140, 118, 60]]);
  expect([...rig.store.objects.keys()].filter((key) => key.includes('/v132'))).toEqual([]);
});
