import { once } from 'node:events';
import { get } from 'node:http';
import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { metricAt } from '@spancast/telemetry/testing';
import { freePort, isListening, lacks } from '@spancast/test-tools';
import { expect, it, onTestFinished } from 'vitest';
import { frameHashes, makeClip } from './support/clip.ts';
import { bytesAt, openHls, statusOf } from './support/hls.ts';
import { ADMIN_TOKEN, serve } from './support/spancast.ts';
import { until } from './support/until.ts';

/** A client that has said this much, and never hangs up. */
async function client(port, said) {
  const socket = connect({ host: '127.0.0.1', port, allowHalfOpen: true }).on('error', () => undefined);
  onTestFinished(() => socket.destroy());
  const state = { socket, heard: '', isDropped: false };
  socket.setEncoding('utf8').on('data', (text) => (state.heard += text));
  for (const event of ['end', 'close']) socket.on(event, () => (state.isDropped = true));
  await once(socket, 'connect');
  socket.write(said);
  return state;
}

/** An upload of four bytes that the server has begun to wait for. */
async function beginUpload(port) {
  const head = `Host: a\r\nAuthorization: Bearer ${ADMIN_TOKEN}\r\nContent-Length: 4\r\nExpect: 100-continue`;
  const upload = await client(port, `POST /api/v1/titles?name=a.mp4 HTTP/1.1\r\n${head}\r\n\r\n`);
  await until('the upload to begin', () => upload.heard.includes('100 Continue'));
  return upload;
}

it('drops idle connections as it stops, finishes the request under way, and frees its folder', async () => {
  const rtspPort = await freePort();
  const server = await serve(['--rtsp-port', String(rtspPort)]);
  const port = Number(new URL(server.url).port);
  const idle = [
    await client(port, ''),
    await client(port, 'GET /healthz HTTP/1.1\r\nHo'),
    await client(port, 'GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n'),
    await client(port, 'GET /healthz HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n'),
  ];
  await client(rtspPort, '');
  const upload = await beginUpload(port);

  const stopped = server.stop();
  // A server that waited for the idle ones would cut the upload off along with them.
  await until('the idle ones to be dropped', () => idle.every(({ isDropped }) => isDropped));
  expect(await isListening(port)).toBe(false);
  upload.socket.write('data');
  await until('the upload to end', () => upload.isDropped);
  expect(upload.heard).toContain('202 Accepted');
  expect(await stopped).toBe(0);
  expect(await (await serve([], { data: server.data })).titles()).toHaveLength(1);
});

it('ends keep-alive during the drain, and cuts off what outlasts --finish', async () => {
  const server = await serve(['--drain', '3', '--finish', '0']);
  const upload = await beginUpload(Number(new URL(server.url).port));
  const stopped = server.stop();
  await until('the drain', async () => (await statusOf(`${server.url}/readyz`)) === 503);
  const { status, headers } = await fetch(`${server.url}/api/v1/titles`);
  expect([status, headers.get('connection')]).toEqual([200, 'close']);
  expect(await stopped).toBe(0);
  expect(upload.heard).not.toContain('202');
  expect(server.stderr).toContain('outlasted --finish');
});

it.skipIf(lacks('ffmpeg'))('lets an RTSP viewer, a download and an upload take longer than the default', async () => {
  const [long, large] = await Promise.all([makeClip({ seconds: 14 }), makeClip({ seconds: 2, kbps: 60_000 })]);
  const [rtsp, http] = await Promise.all([serve(['--rtsp-drain', '200']), serve(['--finish', '200'])]);
  const [{ rtspUrl }, { hlsUrl }] = await Promise.all([rtsp.add(long), http.add(large)]);
  const [{ url }] = (await openHls(hlsUrl)).video.segments;
  const segment = await bytesAt(url);
  const [download] = await once(get(url), 'response');
  const upload = await beginUpload(Number(new URL(http.url).port));
  const httpStopped = http.stop();

  const played = frameHashes(rtspUrl, ['-rtsp_transport', 'tcp']);
  await until('the viewer', () => metricAt(rtsp.url, 'spancast_rtsp_sessions{state="playing"}'));
  const rtspStopped = rtsp.stop();
  expect(await played).toEqual(await frameHashes(long));
  expect(await rtspStopped).toBe(0);

  upload.socket.write('data');
  await until('the upload to end', () => upload.isDropped);
  expect(upload.heard).toContain('202 Accepted');
  expect((await buffer(download)).equals(segment)).toBe(true);
  expect(await httpStopped).toBe(0);
});
