import { serve } from './support/spancast.ts';
import { until } from './support/until.ts';
import { launchBrowser, plays } from './support/browser.ts';
const s = await serve(['/work/shared/media']);
const b = await launchBrowser(); const done = new Set();
while (done.size < 20) {
  const t = await until('next', async () => (await s.titles()).find((t) => /ready|failed/.test(t.status) && !done.has(t.id)), 500000);
  done.add(t.id);
  const r = await plays(b, t.watchUrl, 0.5).catch((e) => ({ e: e.message.slice(0, 200) }));
  console.log(t.sourceName, t.error ?? '', t.warnings.join(), t.durationSeconds?.toFixed(2), r.e ?? `${r.durationSeconds.toFixed(2)} ${r.width}x${r.height} frames ${r.frames} audio ${r.audioBytes}`, t.audio.length, t.subtitles.length);
}
console.log((await (await s.request('GET', '/../../metrics')).text()).split('\n').filter((l) => /^spancast_ingest/.test(l) && !/bucket/.test(l)).join('\n'));
await b.close(); await s.stop();
