import { appendFile, readFile, stat } from 'node:fs/promises';
import { lacks } from '@spancast/test-tools';
import { beforeAll, describe, expect, test } from 'vitest';
import { playsOn } from '../support/browser.ts';
import { makeClip } from '../support/clip.ts';
import { ADMIN_TOKEN, serve } from '../support/spancast.ts';
import { until } from '../support/until.ts';
import { consoleUrl, expectAccessible, PHONE, useBrowser } from './visits.ts';

const CHUNK_BYTES = 8 * 2 ** 20;

const rowOf = (page, name) =>
  page.getByRole('list', { name: 'Titles' }).getByRole('listitem').filter({ hasText: name });
const press = (within, name) => within.getByRole('button', { name, exact: true }).click();

/** Drops files, given as `{name: bytes}`, on the upload panel. */
async function drop(page, files) {
  const contents = Object.entries(files).map(([name, bytes]) => [name, Buffer.from(bytes).toString('base64')]);
  const dataTransfer = await page.evaluateHandle((all) => {
    const dragged = new DataTransfer();
    for (const [name, text] of all)
      dragged.items.add(new File([Uint8Array.from(atob(text), (c) => c.charCodeAt(0))], name));
    return dragged;
  }, contents);
  await page.getByText('Drop video or audio files here').dispatchEvent('drop', { dataTransfer });
}

describe.skipIf(lacks('chromium', 'ffmpeg'))('the console', () => {
  const visit = useBrowser();
  let server, clip;
  const titleNamed = (name) =>
    until(`${name} to be imported`, async () =>
      (await server.titles()).find((title) => title.name === name && title.complete),
    );

  beforeAll(async () => {
    server = await serve();
    clip = await makeClip({ seconds: 4, size: '160x90' });
  });

  test('opens only to the admin token, and keeps it out of the address', async () => {
    const page = await visit(`${server.url}/console`, { tolerate: [/401/] });
    const signIn = async (token) => {
      await page.getByLabel('Admin token').fill(token);
      await press(page, 'Sign in');
    };
    for (const wrong of ['a guess', 'пароль']) {
      await signIn(wrong);
      await page.getByText('That is not this server’s admin token.').waitFor();
    }
    await expectAccessible(page);
    await signIn(` ${ADMIN_TOKEN} `);
    await page.getByRole('heading', { name: 'No titles yet' }).waitFor();
    await press(page, 'Sign out');
    await page.reload();
    await page.getByLabel('Admin token').waitFor();

    await page.goto(consoleUrl(server));
    await page.getByRole('heading', { name: 'No titles yet' }).waitFor();
    expect(page.url()).toBe(`${server.url}/console`);
  });

  test('takes dropped files, and says what is wrong with the bad ones', async () => {
    const page = await visit(consoleUrl(server));
    await drop(page, { 'Straße 100%.MP4': await readFile(clip), 'empty.mp4': '', 'letter.mp4': 'Dear reader' });
    await page.getByText('This file is empty.').waitFor();
    await rowOf(page, 'Straße 100%').getByText('90p').waitFor();
    const failed = await titleNamed('letter');
    await rowOf(page, 'letter').getByText(failed.error).waitFor();
    await expectAccessible(page);

    const retried = page.waitForResponse(`**/titles/${failed.id}/retry`);
    await press(rowOf(page, 'letter'), 'Retry import');
    expect((await retried).ok()).toBe(true);
  });

  test('resumes an upload after the page is reloaded', async () => {
    const file = await makeClip({ name: 'large.mp4', seconds: 4, size: '160x90' });
    const padding = Buffer.alloc(CHUNK_BYTES);
    padding.writeUInt32BE(padding.length);
    padding.write('free', 4);
    await appendFile(file, padding);
    const page = await visit(consoleUrl(server), { tolerate: [/net::ERR_/] });
    page.on('dialog', (dialog) => dialog.accept());
    const add = async () => {
      await page.getByLabel('Upload as private').check();
      await page.getByLabel('Choose files').setInputFiles(file);
    };
    const offsetOf = (request) => Number(request.headers()['upload-offset']);

    await page.route(/\/uploads\//, (route) => (offsetOf(route.request()) > 0 ? route.abort() : route.continue()));
    await Promise.all([page.waitForRequest((request) => offsetOf(request) === CHUNK_BYTES), add()]);
    const progress = page.getByRole('progressbar', { name: 'Upload of large.mp4' });
    expect(await progress.evaluate((bar) => [bar.value, bar.max])).toEqual([CHUNK_BYTES, (await stat(file)).size]);
    await page.reload();
    await page.unrouteAll();

    const offsets = [];
    page.on('request', (request) => request.method() === 'PATCH' && offsets.push(offsetOf(request)));
    await add();
    expect(await titleNamed('large')).toMatchObject({ status: 'ready', private: true });
    expect(offsets).toEqual([CHUNK_BYTES]);
  });

  test('pauses, resumes and cancels an upload', async () => {
    const page = await visit(consoleUrl(server));
    await page.route(/\/uploads\//, (route) => route.request().method() === 'PATCH' || route.continue());
    const sent = (method) => page.waitForRequest((request) => request.method() === method);
    await Promise.all([sent('PATCH'), page.getByLabel('Choose files').setInputFiles(clip)]);
    await press(page, 'Pause upload');
    await page.getByText('Paused').waitFor();
    await Promise.all([sent('PATCH'), press(page, 'Resume upload')]);
    const [termination] = await Promise.all([sent('DELETE'), press(page, 'Cancel upload')]);
    expect((await termination.response()).status()).toBe(204);
    expect(await page.getByRole('list', { name: 'Uploads' }).count()).toBe(0);
  });

  test('renames a title, makes it private and shares it', async () => {
    const { id } = await server.add(clip, { name: 'draft.mp4' });
    const page = await visit(consoleUrl(server), PHONE);
    await press(rowOf(page, 'draft'), 'Edit');
    await page.getByRole('textbox', { name: 'Name' }).fill('Final cut');
    await page.getByRole('dialog').getByLabel('Private').check();
    await expectAccessible(page);
    await press(page, 'Save');
    await rowOf(page, 'Final cut').locator('.badge', { hasText: 'Private' }).waitFor();
    expect((await fetch(`${server.url}/api/v1/titles/${id}`)).status).toBe(404);

    await press(rowOf(page, 'Final cut'), 'Share');
    await page.getByLabel('Expires after').selectOption('1 hour');
    const [answer] = await Promise.all([page.waitForResponse('**/links'), press(page, 'Create link')]);
    expect((Date.parse((await answer.json()).expiresAt) - Date.now()) / 3_600_000).toBeCloseTo(1, 1);
    const guest = await visit(await page.getByRole('textbox', { name: 'Page' }).inputValue());
    expect((await playsOn(guest)).frames).toBeGreaterThan(0);
  });

  test('adds and removes subtitles, and explains a file that is none', async () => {
    const { id } = await server.add(clip, { name: 'spoken.mp4' });
    const subtitles = async () => (await server.api('GET', `/titles/${id}`)).subtitles;
    const page = await visit(consoleUrl(server), { tolerate: [/400/] });
    await press(rowOf(page, 'spoken'), 'Edit');
    const add = async (name, text) => {
      await page.getByLabel('Choose a file').setInputFiles({ name, mimeType: 'text/plain', buffer: Buffer.from(text) });
      await press(page, 'Add');
    };
    await add('shopping.srt', 'eggs and flour');
    await page.getByRole('dialog').getByRole('alert').waitFor();

    await add('spoken.de.srt', '1\r\n00:00:00,000 --> 00:00:02,000\r\nGrüße\r\n');
    const remove = page.getByRole('button', { name: /^Remove / });
    await remove.waitFor();
    expect(await subtitles()).toMatchObject([{ language: 'de' }]);
    await remove.click();
    await remove.waitFor({ state: 'detached' });
    expect(await subtitles()).toEqual([]);
  });

  test('deletes a title only once that is confirmed', async () => {
    const title = await server.add(clip, { name: 'doomed.mp4' });
    const page = await visit(consoleUrl(server));
    await press(rowOf(page, 'doomed'), 'Delete');
    await press(page, 'Keep it');
    expect((await fetch(title.hlsUrl)).status).toBe(200);
    await press(rowOf(page, 'doomed'), 'Delete');
    await press(page, 'Delete title');
    await rowOf(page, 'doomed').waitFor({ state: 'detached' });
    expect((await fetch(title.hlsUrl)).status).toBe(404);
  });

  test('pictures the viewers of a title, beside the I/O that they save', async () => {
    const fresh = await serve();
    const title = await fresh.add(
      await makeClip({ name: 'popular.mp4', seconds: 60, size: '64x36', kbps: 200, audio: false }),
    );
    const page = await visit(consoleUrl(fresh));
    await page.getByRole('link', { name: 'Cache' }).click();
    await page.getByRole('heading', { name: 'Nobody is watching' }).waitFor();

    for (let viewer = 0; viewer < 2; viewer++) await playsOn(await visit(title.watchUrl));
    await page.getByRole('listitem').filter({ hasText: 'popular' }).getByText('2 viewers').waitFor();
    await until('the saving to be shown', async () => {
      const { saved } = await fresh.stats();
      const shown = await page.getByRole('region', { name: 'I/O saved' }).textContent();
      return shown.includes(`${Math.floor(100 * saved)}%The same disks carry ${(1 / (1 - saved)).toFixed(1)} times`);
    });
    await expectAccessible(page);
  });
});
