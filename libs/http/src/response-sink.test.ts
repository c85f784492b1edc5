import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { expect, it, onTestFinished, vi } from 'vitest';
import { ResponseSink } from './response-sink.ts';

it('gives back the chunks of a pipelined response when its reader vanishes', async () => {
  const done = vi.fn();
  const server = createServer((request, response) => {
    if (request.url === '/unanswered') return;
    new ResponseSink(response, 200, {}).write([Buffer.from('lent')], done);
    reader.destroy();
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const reader = connect(server.address().port, '127.0.0.1');
  reader.write(['/unanswered', '/behind'].map((path) => `GET ${path} HTTP/1.1\r\nHost: a\r\n\r\n`).join(''));
  await vi.waitFor(() => expect(done).toHaveBeenCalledExactlyOnceWith(expect.any(Error)), 10_000);
});
