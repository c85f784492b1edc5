import { fileURLToPath } from 'node:url';
import { lacks } from '@spancast/test-tools';
import { describe, expect, test } from 'vitest';
import { playsOn, seek } from '../support/browser.ts';
import { makeClip } from '../support/clip.ts';
import { serve } from '../support/spancast.ts';
import { until } from '../support/until.ts';
import { anotherSite, shownCues, useBrowser } from './visits.ts';

const DASH_JS = fileURLToPath(new URL('../../node_modules/dashjs/dist/modern/umd/dash.all.min.js', import.meta.url));

describe.skipIf(lacks('chromium', 'ffmpeg'))('dash.js, on a page of another origin', () => {
  const visit = useBrowser();

  test.each(['false', 'true'])('plays and seeks a title with subtitles (private: %s)', async (isPrivate) => {
    const server = await serve();
    const { id } = await server.add(await makeClip({ seconds: 60, size: '160x90' }), { private: isPrivate });
    const cue = '1\n00:00:45,000 --> 00:01:00,000\nNear the end\n';
    const { dashUrl } = await server.api('POST', `/titles/${id}/subtitles?name=clip.en.srt`, cue);

    const page = await visit(anotherSite(server), { tolerate: [/favicon/] });
    await page.setContent('<video></video>');
    await page.addScriptTag({ path: DASH_JS });
    await page.evaluate((url) => {
      const player = globalThis.dashjs.MediaPlayer().create();
      player.on('error', (event) => console.error(JSON.stringify(event.error)));
      player.updateSettings({ streaming: { utcSynchronization: { enabled: false }, text: { defaultEnabled: true } } });
      player.initialize(document.querySelector('video'), null, true);
      player.clearDefaultUTCTimingSources();
      player.attachSource(url);
    }, dashUrl);

    const state = await playsOn(page);
    expect(state).toMatchObject({ width: 160, height: 90 });
    expect(state.durationSeconds).toBeCloseTo(60, 0);
    expect(state.audioBytes).toBeGreaterThan(0);
    await seek(page, 46);
    await until('the subtitle', async () => (await shownCues(page))[0] === 'Near the end');
    expect((await playsOn(page)).frames).toBeGreaterThan(state.frames);
  });
});
