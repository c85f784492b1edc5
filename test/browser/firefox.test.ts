// Playwright drives only its own patched Firefox. Puppeteer drives the system's, by WebDriver BiDi.
import { lacks, toolPath } from '@spancast/test-tools';
import { launch } from 'puppeteer-core';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { makeHdrFilm } from '../support/hdr-film.ts';
import { serve } from '../support/spancast.ts';
import { until } from '../support/until.ts';
import { addSubtitles, makeFilm } from './film.ts';

const PREFERENCES = {
  'media.autoplay.default': 0,
  // With no sound card, Firefox would report an error for each title that has audio.
  'media.cubeb.force_mock_context': true,
  'network.captive-portal-service.enabled': false,
};

describe.skipIf(lacks('firefox-esr', 'ffmpeg'))('the player in Firefox', () => {
  let server, film, browser, page, faults, requests;

  beforeAll(async () => {
    server = await serve();
    film = await server.add(await makeFilm());
    await addSubtitles(server, film, { name: 'a.en.vtt', label: 'English' }, (index) => `Line ${index}`, 12);
    await addSubtitles(server, film, { name: 'a.fr.vtt', label: 'Français' }, (index) => `Déjà &lt; ${index}`, 12);
    const chapters = [0, 40].map((startSeconds) => ({ startSeconds, name: `From ${startSeconds}` }));
    await server.api('PATCH', `/titles/${film.id}`, { chapters });
    const executablePath = toolPath('firefox-esr');
    browser = await launch({ browser: 'firefox', executablePath, extraPrefsFirefox: PREFERENCES, timeout: 120_000 });
  });
  afterAll(() => browser?.close());

  beforeEach(async () => {
    page = await (await browser.createBrowserContext()).newPage();
    page.setDefaultTimeout(90_000);
    await page.setViewport({ width: 1280, height: 900 });
    [faults, requests] = [[], []];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    page.on('request', (request) => requests.push(request.url()));
    await page.evaluateOnNewDocument(() =>
      addEventListener('securitypolicyviolation', (event) => console.error(`CSP: ${event.violatedDirective}`)),
    );
  });
  afterEach(async () => {
    await page.browserContext().close();
    expect(faults).toEqual([]);
  });

  const state = () =>
    page.$eval('video', (video) => ({
      seconds: video.currentTime,
      isPlaying: !video.paused && !video.seeking && video.readyState > 2,
      frames: video.getVideoPlaybackQuality().totalVideoFrames,
      width: video.videoWidth,
      speed: video.playbackRate,
      cues: [...video.textTracks]
        .filter((track) => track.mode === 'showing')
        .flatMap((track) => [...(track.activeCues ?? [])].map((cue) => cue.getCueAsHTML().textContent)),
    }));
  /** Waits until it is playing, a little past `seconds`. */
  const playsAt = (seconds) =>
    until(`it to play at ${seconds} s`, async () => {
      const now = await state();
      return now.isPlaying && now.seconds > seconds + 0.5 && now.seconds < seconds + 10 && now;
    });
  const click = (selector, options) => page.locator(selector).click(options);
  const choose = async (setting, index) => {
    await page.hover('media-controller');
    if (await page.$eval('media-settings-menu', (menu) => menu.hidden)) await click('media-settings-menu-button');
    await click(`media-settings-menu-item:has([aria-label="${setting}"])`);
    await click(`[aria-label="${setting}"] [value="${index}"]`);
  };

  test('plays, and seeks by the bar, a key and a chapter', async () => {
    await page.goto(film.watchUrl);
    expect(await playsAt(1)).toMatchObject({ width: 426, frames: expect.toSatisfy((frames) => frames > 5) });
    await page.hover('media-controller');
    const { width, height } = await (await page.$('media-time-range')).boundingBox();
    await click('media-time-range', { offset: { x: 0.75 * width, y: height / 2 } });
    await playsAt(90);
    await click('.chapters ::-p-text(From 40)');
    await playsAt(40);
    await page.keyboard.press('l');
    await page.keyboard.press('l');
    await playsAt(60);
    expect(await page.$$('media-time-range >>> #segments-clipping rect')).toHaveLength(2);
  });

  test('plays kept 10-bit HEVC, where the machine decodes it', async ({ skip }) => {
    const { watchUrl, keptTracks } = await server.add(await makeHdrFilm());
    const type = `video/mp4; codecs="${keptTracks[0].codec}"`;
    skip(!(await page.evaluate((type) => MediaSource.isTypeSupported(type), type)));
    await page.evaluateOnNewDocument(() => {
      const match = matchMedia;
      globalThis.matchMedia = (query) => match(query === '(dynamic-range: high)' ? 'all' : query);
    });
    await page.goto(watchUrl);
    expect((await playsAt(1)).frames).toBeGreaterThan(5);
    const tracks = requests.flatMap((url) => /([^/]+)\/\d+\.m4s/.exec(url)?.[1] ?? []);
    expect(new Set(tracks)).toEqual(new Set(['v144-hevc', 'a1']));
  });

  test('shows subtitles and a transcript, and remembers the choices', async () => {
    await page.goto(`${film.watchUrl}?t=1m10s`);
    await playsAt(70);
    await page.keyboard.press('k');
    await choose('Subtitles', 2);
    await expect.poll(async () => (await state()).cues).toEqual(['Déjà < 7']);
    await choose('Audio', 1);

    await click('.about button');
    await click('.transcript [value="2"]');
    await expect.poll(state).toMatchObject({ seconds: 20, cues: expect.arrayContaining(['Déjà < 2']) });
    await page.keyboard.press('>');
    await page.keyboard.press('k');
    await playsAt(20);

    await page.goto('about:blank');
    requests.length = 0;
    await page.goto(film.watchUrl);
    await playsAt(20);
    await expect.poll(state).toMatchObject({ speed: 1.25, cues: [expect.stringMatching(/^Déjà/)] });
    expect(film.audio.map(({ id }) => requests.some((url) => url.includes(`/${id}/`)))).toEqual([false, true]);
  });
});
