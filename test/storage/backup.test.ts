import {
  chmodSync,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { encodeSmall } from '@spancast/store';
import { lacks, startS3 } from '@spancast/test-tools';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { frameHashes, makeClip } from '../support/clip.ts';
import { statusOf } from '../support/hls.ts';
import { scratchFolder } from '../support/scratch.ts';
import { launch, serve, spancast } from '../support/spancast.ts';
import { CLUSTER_SECRET, storageNode } from '../support/storage-nodes.ts';

const env = {
  AWS_ACCESS_KEY_ID: 'test',
  AWS_SECRET_ACCESS_KEY: 'test',
  AWS_EC2_METADATA_DISABLED: 'true',
  SPANCAST_CLUSTER_SECRET: CLUSTER_SECRET,
};
const run = (...args) => spancast(args, { env });
const refused = (words) => ({ code: 1, stderr: expect.stringContaining(words) });
const pathsIn = (folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
const filesIn = (folder) => pathsIn(folder).filter((path) => statSync(path).isFile());
const largestIn = (folder) => filesIn(folder).sort((a, b) => statSync(b).size - statSync(a).size)[0];
const failsToServe = (...args) => run('serve', '--port', '0', '--rtsp-port', '0', ...args);

async function report(...args) {
  const { code, stdout, stderr } = await run(...args, '--json');
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

function copyOf(folder) {
  const copy = scratchFolder();
  cpSync(folder, copy, { recursive: true });
  return copy;
}

function flipByte(path) {
  const bytes = readFileSync(path);
  bytes[Math.floor(bytes.length * 0.6)] ^= 1;
  writeFileSync(path, bytes);
}

describe.skipIf(lacks('ffmpeg'))('spancast backup and restore', () => {
  let server, frames, secret, link, folder, first;
  const backUp = (where, ...more) => ['backup', where, '--server', server.url, ...more];

  async function expectLibraryIn(restored) {
    const title = await restored.api('GET', `/titles/${secret.id}`);
    expect(title).toMatchObject({ name: 'Secret', visibility: 'private', status: 'ready' });
    expect(await statusOf(`${restored.url}/media/${secret.id}/master.m3u8`)).toBe(404);
    expect(await frameHashes(link.hlsUrl.replace(server.url, restored.url))).toEqual(frames);
    await restored.stop();
  }

  beforeAll(async () => {
    const clip = await makeClip({ seconds: 2 });
    [server, frames, folder] = [await serve(), await frameHashes(clip), scratchFolder()];
    secret = await server.add(clip, { name: 'Secret.mp4', private: 'true' });
    link = await server.api('POST', `/titles/${secret.id}/links`, {});
    chmodSync(folder, 0o777);
    first = await report(...backUp(folder));
  });
  afterAll(() => server.stop());

  it('keeps a library where only its owner can read, and restores its ids, privacy and links', async () => {
    expect(first).toMatchObject({ titles: 1, copiedObjects: first.objects });
    expect([folder, ...pathsIn(folder)].filter((path) => statSync(path).mode & 0o077)).toEqual([]);
    const data = join(scratchFolder(), 'data');
    expect(await report('restore', folder, '--data', data)).toMatchObject({ titles: 1, restoredTo: data });
    await expectLibraryIn(await serve([], { data }));
    expect(await run('restore', folder, '--data', data)).toMatchObject(refused('not empty'));
  });

  it('copies only what is new, and frees what was deleted', async () => {
    const backup = copyOf(folder);
    const added = await server.add(await makeClip({ seconds: 1 }));
    const second = await report(...backUp(backup));
    expect(second).toMatchObject({ titles: 2, copiedObjects: second.objects - first.objects });
    await server.api('DELETE', `/titles/${added.id}`);
    const third = await report(...backUp(backup));
    expect(third).toMatchObject({ titles: 1, copiedBytes: 0 });
    expect(third.freedBytes).toBeGreaterThan(second.copiedBytes);
    expect(filesIn(join(backup, 'objects/copies'))).toHaveLength(third.objects);
  });

  it('refuses a key, another library’s backup, and a folder with something else in it', async () => {
    const { secret: key } = await server.api('POST', '/api-keys', { name: 'All', scopes: ['read', 'operate'] });
    const [unmade, papers] = [join(scratchFolder(), 'new'), scratchFolder()];
    expect(await run(...backUp(unmade, '--api-key', key))).toMatchObject(refused('the admin token itself'));
    expect(existsSync(unmade)).toBe(false);

    writeFileSync(join(papers, 'thesis.txt'), 'Mine');
    expect(await run(...backUp(papers))).toMatchObject(refused('something other than a backup'));
    expect(readdirSync(papers)).toEqual(['thesis.txt']);
    expect(await run(...backUp(join(server.data, 'store')))).toMatchObject(refused('something other than a backup'));
    const ofOther = copyOf(new URL('../fixtures/backup-1', import.meta.url));
    expect(await run(...backUp(ofOther))).toMatchObject(refused('another library'));
  });

  it('names the title that a damaged backup has lost before it writes, and mends it with --verify', async () => {
    const [backup, data] = [copyOf(folder), join(scratchFolder(), 'data')];
    const restore = () => run('restore', backup, '--data', data);
    const namesTitle = { ...refused('damaged or partial'), stdout: expect.stringContaining(`Secret (${secret.id})`) };
    const copy = largestIn(join(backup, 'objects/copies'));
    for (const spoil of [flipByte, (path) => truncateSync(path, 100), rmSync]) {
      spoil(copy);
      expect(await restore()).toMatchObject(namesTitle);
    }
    flipByte(largestIn(join(backup, 'objects/copies')));
    expect(await report(...backUp(backup, '--verify'))).toMatchObject({ titles: 1 });
    expect(await run('restore', backup, '--verify-only', '--data', data)).toMatchObject({ code: 0 });

    const snapshot = join(backup, 'records/backup/snapshot');
    writeFileSync(snapshot, encodeSmall(Buffer.from('{"format":2}')));
    expect(await restore()).toMatchObject(refused('newer Spancast'));
    rmSync(snapshot);
    expect(await restore()).toMatchObject(refused('is partial'));
    expect(existsSync(data)).toBe(false);
  });

  it('names damage on the server, and leaves the last backup as it was', async () => {
    const backup = copyOf(folder);
    const { id } = await server.api(
      'POST',
      '/titles?name=Rotten.mp4',
      Buffer.alloc(5 << 20, 'long enough to fail halfway'),
    );
    await server.settled(id);
    flipByte(largestIn(join(server.data, 'store/objects/titles', id)));
    const stdout = expect.stringMatching(/Rotten .* cannot be read.*checksum/);
    expect(await run(...backUp(backup))).toMatchObject({ ...refused('store is damaged'), stdout });
    await server.api('DELETE', `/titles/${id}`);
    expect(await report('restore', backup, '--verify-only')).toMatchObject({ startedAt: first.startedAt });
  });

  it('goes on after kill -9, and lets no server start on a restore that has not finished', async () => {
    const killAt = async (args, path) => {
      const launched = launch(args);
      while (!existsSync(path) && launched.child.exitCode === null) await new Promise(setImmediate);
      await launched.stop('SIGKILL');
    };
    const [backup, data] = [scratchFolder(), scratchFolder()];
    await killAt(backUp(backup), join(backup, 'objects/copies'));
    const resumed = await report(...backUp(backup));
    await killAt(['restore', backup, '--data', data], join(data, 'store/records/restore/unfinished'));
    expect(await failsToServe('--data', data)).toMatchObject(refused('has not finished'));
    expect(await report('restore', backup, '--data', data)).toMatchObject({ objects: resumed.objects });
    expect(readFileSync(join(data, 'store/format'), 'utf8')).toBe('spancast-store 1\n');
    await expectLibraryIn(await serve([], { data }));
  });

  it('restores into an array, and backs that up in the same place', async () => {
    const nodes = await Promise.all([1, 1, 1].map((disks) => storageNode(disks)));
    const flags = ['--storage', nodes.map(({ url }) => url).join()];
    await report('restore', folder, ...flags);
    const restored = await serve(flags, { env });
    expect(await run('restore', folder, ...flags)).toMatchObject(refused('not empty'));
    expect(await report('backup', copyOf(folder), '--server', restored.url)).toMatchObject({ titles: 1 });
    await expectLibraryIn(restored);
    await Promise.all(nodes.map((node) => node.kill()));
  });

  it.skipIf(lacks('gofakes3'))(
    'keeps a backup in a bucket, through two runs at once, and restores into one',
    async () => {
      const s3 = await startS3();
      try {
        const [at, endpoint] = [(prefix) => `s3://${s3.bucket}/${prefix}`, ['--s3-endpoint', s3.url]];
        const runs = await Promise.all([1, 2].map(() => run(...backUp(at('backup'), ...endpoint))));
        expect(runs.map(({ code }) => code)).toContain(0);
        for (const failed of runs.filter(({ code }) => code)) expect(failed).toMatchObject(refused('Another backup'));
        expect(await report(...backUp(at('backup'), ...endpoint))).toMatchObject({ titles: 1, copiedBytes: 0 });
        expect(await run(...backUp(at(''), ...endpoint))).toMatchObject(refused('something other than a backup'));
        const onBackup = ['--data', scratchFolder(), '--storage', at('backup'), ...endpoint];
        expect(await failsToServe(...onBackup)).toMatchObject(refused('a backup, not a store'));

        const flags = ['--storage', at('library'), ...endpoint];
        await report('restore', at('backup'), ...flags);
        const restored = await serve(flags, { env });
        expect(await report('backup', scratchFolder(), '--server', restored.url)).toMatchObject({ titles: 1 });
        await expectLibraryIn(restored);
      } finally {
        await s3.stop();
      }
    },
  );

  it('restores a backup of format 1', async () => {
    const data = scratchFolder();
    await report('restore', new URL('../fixtures/backup-1', import.meta.url).pathname, '--data', data);
    const expected = JSON.parse(readFileSync(new URL('../fixtures/library-1/expected.json', import.meta.url), 'utf8'));
    const restored = await serve([], { data });
    const [bad, kept] = await restored.titles();
    expect([bad, kept]).toMatchObject([{ private: true }, { name: 'Renamed', private: false }]);
    expect(await frameHashes(kept.hlsUrl)).toEqual(expected.frames);
    expect(await statusOf(restored.url + expected.sessionUrl)).toBe(200);
    await restored.stop();
  });
});
