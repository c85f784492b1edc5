import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { Connections } from './connections.ts';

it('sends the whole of an answer that was ended before the server closed', async () => {
  const body = Buffer.alloc(2 ** 25, 1);
  const server = createServer((_request, response) => response.end(body));
  const connections = new Connections(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const [response] = await once(get(`http://127.0.0.1:${server.address().port}`), 'response');
  const closed = connections.closeDuring(once(server.close(), 'close'), 200_000);
  expect((await buffer(response)).length).toBe(body.length);
  expect(await closed).toBe(0);
});
