import { freePort } from '@spancast/test-tools';
import { expect, it } from 'vitest';
import { statusOf } from '../support/hls.ts';
import { launch } from '../support/spancast.ts';
import { until } from '../support/until.ts';

it('tells an upload to try again while the gateway starts, since clients give up at a 4xx', async () => {
  const [port, absent] = [await freePort(), `127.0.0.1:${await freePort()}`];
  const others = ['--storage', `http://${absent}`, '--admission', `http://${absent}`, '--redis', `redis://${absent}`];
  launch(['run', 'gateway', '--port', `${port}`, '--raid', '0', '--kafka', absent, ...others]);
  const url = `http://127.0.0.1:${port}`;
  await until('the gateway to be alive', async () => (await statusOf(`${url}/healthz`)) === 200);

  const send = (method, path, type) =>
    statusOf(`${url}/api/v1${path}`, { method, body: 'film', headers: { 'content-type': type } });
  expect(await send('POST', '/titles?name=film.mp4', 'video/mp4')).toBe(503);
  expect(await send('PATCH', '/uploads/0123456789abcdef', 'application/offset+octet-stream')).toBe(503);
  expect((await fetch(`${url}/api/v1/titles`)).headers.get('access-control-allow-origin')).toBe('*');
});
