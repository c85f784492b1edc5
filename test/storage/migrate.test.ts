import { mkdirSync, readFileSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lacks } from '@spancast/test-tools';
import { afterEach, describe, expect, test } from 'vitest';
import { expectAccessible, PHONE } from '../browser/visits.ts';
import { apiClient } from '../support/api-client.ts';
import { launchBrowser, openPage } from '../support/browser.ts';
import { makeClip } from '../support/clip.ts';
import { firstReleaseBin } from '../support/first-release.ts';
import { statusOf } from '../support/hls.ts';
import { scratchFolder } from '../support/scratch.ts';
import { ADMIN_TOKEN, launch, serve, spancast, stopAll } from '../support/spancast.ts';
import { until } from '../support/until.ts';
import { migrate, onServer, rename, succeeds, tracksAt, watch } from './migrating.ts';

/** So that a copy lasts long enough to be interrupted. */
const SLOWLY = ['--storage-bandwidth', '100KiB/s'];

afterEach(stopAll);

/** A stopped server's folder, with a public title and a private one. */
async function library() {
  const server = await serve();
  const shown = await server.add(await makeClip({ kbps: 400 }));
  const hidden = await server.add(await makeClip({ name: 'hidden.mp4', seconds: 4 }), { private: true });
  const tracks = await tracksAt(shown.hlsUrl);
  await server.stop();
  return { data: server.data, shown, hidden, tracks };
}

/** Each object's file, and what shows that it was written again. */
function objectsIn(data) {
  const folder = join(data, 'store/objects');
  const files = readdirSync(folder, { recursive: true }).map((name) => [name, statSync(join(folder, name))]);
  return Object.fromEntries(files.filter(([, stats]) => stats.isFile()).map(([name, stats]) => [name, stats.ctimeMs]));
}

const copied = (server) =>
  until('some bytes to be copied', async () => (await server.api('GET', '/migration')).progress.doneBytes > 0);
const refusalOn = (data, options = {}) =>
  spancast(['serve', '--data', data, '--port', '0', '--rtsp-port', '0'], options);

describe.skipIf(lacks('ffmpeg'))('spancast migrate', () => {
  test('goes on after kill -9 of the command and the server, and bars both releases from the wrong folder', async () => {
    const { data, shown, hidden, tracks } = await library();
    const [target, bin] = [join(scratchFolder(), 'new data'), await firstReleaseBin()];
    writeFileSync(join(data, 'admin-token'), 'kept-token\n');
    mkdirSync(target, { mode: 0o755 });
    let server = await serve(SLOWLY, { data });
    const command = launch(['migrate', '--server', server.url, '--to', target]);
    await copied(server);
    await command.stop('SIGKILL');
    await server.stop('SIGKILL');
    expect(statSync(join(target, 'store')).mode & 0o077).toBe(0);
    const unverified = join(target, 'store/records/migration/unverified');
    const notes = readdirSync(unverified).map((name) => readFileSync(join(unverified, name), 'latin1'));
    const verified = Object.entries(objectsIn(target)).filter(([key]) => !notes.some((note) => note.includes(key)));
    expect(verified.length).toBeGreaterThan(0);
    expect(verified.length).toBeLessThan(Object.keys(objectsIn(data)).length);
    expect(await refusalOn(target)).toMatchObject({ code: 1, stderr: expect.stringContaining('unfinished copy') });
    expect(await refusalOn(target, { bin })).toMatchObject({ code: 1, stderr: expect.stringContaining('format') });

    const before = objectsIn(data);
    server = await serve(['--storage-bandwidth', '2MiB/s'], { data });
    const [viewer, editor] = [await watch(onServer(server, shown.hlsUrl)), rename(server, shown.id)];
    expect((await succeeds(migrate(server))).stdout).toContain(`--data '${target}'`);
    const added = await server.add(await makeClip({ seconds: 4 }));
    const { name, refusals } = await editor.stop();
    expect(refusals).toEqual([]);
    await viewer.leave();
    expect(objectsIn(target)).toMatchObject(Object.fromEntries(verified));
    expect(objectsIn(data)).toEqual(before);
    await server.stop('SIGKILL');

    expect(await refusalOn(data)).toMatchObject({ code: 1, stderr: expect.stringContaining(`--data '${target}'`) });
    expect(await refusalOn(data, { bin })).toMatchObject({ code: 1, stderr: expect.stringContaining('format') });
    server = await serve([], { data: target, env: { SPANCAST_ADMIN_TOKEN: '' } });
    const titles = await apiClient(server.url, 'kept-token').titles();
    expect(titles.map(({ id }) => id).sort()).toEqual([shown.id, hidden.id, added.id].sort());
    expect(titles.find(({ id }) => id === shown.id).name).toBe(name);
    expect(await tracksAt(onServer(server, shown.hlsUrl))).toEqual(tracks);
    expect(await statusOf(`${server.url}/api/v1/titles/${hidden.id}`)).toBe(404);
  });

  test('refuses a bad target, and any caller but the admin, before anything moves', async () => {
    const [server, other, cluttered] = [await serve(), await serve(), scratchFolder()];
    await other.stop();
    mkdirSync(join(cluttered, 'photos'));
    const { secret } = await server.api('POST', '/api-keys', { name: 'Operator', scopes: ['operate'] });
    for (const [args, words] of [
      [['--to', server.data], 'the source itself'],
      [['--to', join(server.data, 'store/objects/new')], 'inside the store'],
      [['--to', other.data], 'is not empty'],
      [['--to', cluttered], 'is not empty'],
      [['--to', `${other.url},${server.url}`, '--raid', '4+2'], 'needs 6 storage nodes'],
      [['--to', scratchFolder(), '--raid', '6'], 'only for a target of storage nodes'],
      [['--to', 'node-1:9000'], '--to takes'],
      [['--to', scratchFolder(), '--api-key', secret], 'the admin token itself'],
      [['--cancel'], 'No migration is under way'],
    ]) {
      expect(await migrate(server, ...args)).toMatchObject({ code: 1, stderr: expect.stringContaining(words) });
    }
    expect(await server.api('GET', '/migration')).toBeNull();
    expect(readdirSync(cluttered)).toEqual(['photos']);
  });

  test.skipIf(lacks('chromium'))('is shown in the console, where it can be cancelled', async () => {
    const server = await serve(['--storage-bandwidth', '20KiB/s'], { data: (await library()).data });
    const [target, browser] = [scratchFolder(), await launchBrowser()];
    try {
      const command = migrate(server, '--to', target);
      await copied(server);
      expect((await migrate(server, '--to', scratchFolder())).stderr).toContain('A migration is under way');
      const page = await openPage(browser, PHONE);
      await page.goto(`${server.url}/console#token=${ADMIN_TOKEN}`);
      await page.getByRole('link', { name: 'Storage' }).click();
      const panel = page.getByRole('region', { name: 'Migration' });
      await panel.getByText('read back').waitFor();
      await expectAccessible(page);
      await panel.getByRole('button', { name: 'Cancel migration' }).press('Enter');
      await panel.getByText('Cancelled').waitFor();
      expect(await command).toMatchObject({ code: 1, stderr: expect.stringContaining('was cancelled') });
      expect(page.faults).toEqual([]);
    } finally {
      await browser.close();
    }
    await server.stop();
    await succeeds(migrate(await serve([], { data: server.data }), '--to', target));
  });
});
