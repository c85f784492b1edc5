import { lacks } from '@spancast/test-tools';
import { beforeAll, describe, expect, test } from 'vitest';
import { playsOn, seek } from '../support/browser.ts';
import { BOX, makeSubtitledFilm } from '../support/picture-subtitles.ts';
import { serve } from '../support/spancast.ts';
import { choose, consoleUrl, expectAccessible, PHONE, press, rowOf, tabTo, useBrowser } from './visits.ts';

/** Whether the picture that shows is white in the middle of the subtitle's box. */
const showsBox = (page) =>
  page.locator('video').evaluate((video, box) => {
    const canvas = new OffscreenCanvas(100, 100).getContext('2d');
    canvas.drawImage(video, 0, 0, 100, 100);
    const [x, y] = [50 * (box.left + box.right), 50 * (box.top + box.bottom)];
    return video.readyState < 2 ? undefined : canvas.getImageData(x, y, 1, 1).data[0] > 200;
  }, BOX);

describe.skipIf(lacks('chromium', 'ffmpeg'))('in a browser', () => {
  const visit = useBrowser();
  let server, title;
  const latest = () => server.api('GET', `/titles/${title.id}`);
  beforeAll(async () => {
    server = await serve();
    title = await server.add(await makeSubtitledFilm({ seconds: 20, size: '160x90' }));
  });

  test('the operator burns in subtitles, and a viewer turns them on and off at the same second', async () => {
    const admin = await visit(consoleUrl(server), PHONE);
    await tabTo(rowOf(admin, 'film').getByRole('button', { name: 'Poster and video' }));
    await tabTo(admin.getByRole('button', { name: 'Burn in German, stream 2' }));
    await admin.getByRole('dialog').getByText('Burnt in', { exact: true }).waitFor();
    await expectAccessible(admin);

    const page = await visit(title.watchUrl);
    await page.getByText('German (burnt in)').waitFor();
    await playsOn(page, 0.2);
    await page.locator('video').evaluate((video) => video.pause());
    await seek(page, 1.5);
    await expect.poll(() => showsBox(page)).toBe(false);
    await choose(page, 'Subtitles', 'German, burnt in');
    await expect.poll(() => showsBox(page)).toBe(true);
    await choose(page, 'Subtitles', 'Off');
    await expect.poll(() => showsBox(page)).toBe(false);
    const state = await page.locator('video').evaluate(({ paused, currentTime }) => [paused, currentTime]);
    expect(state).toEqual([true, expect.closeTo(1.5, 1)]);

    await press(admin, 'Remove German, stream 2');
    await expect.poll(latest).toMatchObject({ pictureSubtitles: [{ status: 'available' }] });
  });

  test('the operator re-encodes a title, and then the library', async () => {
    await server.api('POST', `/titles/${title.id}/reencode`, { ladder: [60] });
    await server.settled(title.id);
    const page = await visit(consoleUrl(server));
    await tabTo(page.getByRole('button', { name: 'Re-encode all' }));
    await tabTo(page.getByRole('button', { name: 'Begin' }));
    await page.getByText('Finished: 1 title re-encoded, 0 failed, 0 left.').waitFor();
    await expectAccessible(page);
    const { reencodedAt, renditions } = await latest();
    expect(renditions).toMatchObject([{ height: 90 }]);

    await press(rowOf(page, 'film'), 'Poster and video');
    await press(page, 'Re-encode');
    await expect.poll(async () => (await latest()).reencodedAt).not.toBe(reencodedAt);
  });
});
