import { readFile } from 'node:fs/promises';
import { request } from 'node:http';
import { lacks } from '@spancast/test-tools';
import { Upload } from 'tus-js-client';
import { beforeAll, describe, expect, it } from 'vitest';
import { frameHashes, makeClip } from './support/clip.ts';
import { ADMIN_TOKEN, serve } from './support/spancast.ts';
import { until } from './support/until.ts';

const TUS = { 'tus-resumable': '1.0.0', authorization: `Bearer ${ADMIN_TOKEN}` };
const chunkAt = (offset) => ({ ...TUS, 'upload-offset': offset, 'content-type': 'application/offset+octet-stream' });

describe.skipIf(lacks('ffmpeg'))('a resumable upload', () => {
  let server, clip, bytes;
  const begin = async (headers = { 'upload-length': bytes.length }) =>
    server.request('POST', '/uploads', undefined, { ...TUS, ...headers });
  const idOf = (response) => response.headers.get('location').split('/').at(-1);
  const offsetOf = async (id) =>
    Number((await server.request('HEAD', `/uploads/${id}`, undefined, TUS)).headers.get('upload-offset'));

  beforeAll(async () => {
    [server, clip] = await Promise.all([serve(), makeClip({ seconds: 4, kbps: 1000 })]);
    bytes = await readFile(clip);
  });

  it('goes on after a hung connection and a killed server, with a real client', async () => {
    const metadata = `filename ${Buffer.from('Fête.mp4').toString('base64')},private ${btoa('true')}`;
    const id = idOf(await begin({ 'upload-length': bytes.length, 'upload-metadata': metadata }));
    expect((await server.request('PATCH', `/uploads/${id}`, bytes.subarray(0, 100_000), chunkAt(0))).status).toBe(204);

    const headers = { ...chunkAt(100_000), 'content-length': bytes.length - 100_000 };
    const hung = request(`${server.url}/api/v1/uploads/${id}`, { method: 'PATCH', headers });
    await new Promise((resolve) => hung.on('error', resolve).write(bytes.subarray(100_000, 200_000), resolve));
    // Asking for the offset takes the upload over from the request that hangs, which keeps what it has received.
    const keptBytes = await until(
      'the hung chunk to be kept',
      async () => (await offsetOf(id)) > 100_000 && offsetOf(id),
    );
    await server.stop('SIGKILL');
    server = await serve([], { data: server.data });
    expect(await offsetOf(id)).toBe(keptBytes);
    expect(await server.titles()).toEqual([]);

    const uploadUrl = `${server.url}/api/v1/uploads/${id}`;
    await new Promise((onSuccess, onError) =>
      new Upload(bytes, {
        uploadUrl,
        headers: { authorization: TUS.authorization },
        chunkSize: 70_000,
        onSuccess,
        onError,
      }).start(),
    );
    const title = await server.settled(id);
    expect(title).toMatchObject({ name: 'Fête', private: true, status: 'ready' });
    expect(await offsetOf(id)).toBe(bytes.length);
    expect(await frameHashes(title.hlsUrl)).toEqual(await frameHashes(clip));
  });

  it('refuses the wrong offset, too many bytes, and a file past the limit', async () => {
    const id = idOf(await begin({ 'upload-length': 10 }));
    expect((await server.request('PATCH', `/uploads/${id}`, 'abc', chunkAt(5))).status).toBe(409);
    expect((await server.request('PATCH', `/uploads/${id}`, 'x'.repeat(11), chunkAt(0))).status).toBe(413);
    const tooLarge = await begin({ 'upload-length': 2 ** 41 });
    expect(tooLarge.headers.get('content-type')).toBe('application/problem+json');
    expect(await tooLarge.json()).toMatchObject({ status: 413 });
  });

  it('can be given up', async () => {
    const id = idOf(await begin());
    await server.request('PATCH', `/uploads/${id}`, bytes.subarray(0, 1000), chunkAt(0));
    await until('the chunk', async () => (await offsetOf(id)) === 1000);
    expect((await server.request('DELETE', `/uploads/${id}`, undefined, TUS)).status).toBe(204);
    expect((await server.request('HEAD', `/uploads/${id}`, undefined, TUS)).status).toBe(404);
  });
});
