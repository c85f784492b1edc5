// As for HTTP, each strain counts how its attempts ended.
import { RtspClient } from '@spancast/rtsp/testing';
import { dial, exchange, repeat } from './wire.ts';

const rtspHead = (method, url, ...lines) => [`${method} ${url} RTSP/1.0`, 'CSeq: 1', ...lines, '', ''].join('\r\n');

/** A client that plays and keeps its session alive, or undefined if it is refused. */
export async function rtspViewer(url) {
  const client = await RtspClient.connect(url);
  if ((await client.setUp()).status !== 200 || (await client.play()).status !== 200) return void client.close();
  const keepAlive = setInterval(() => client.socket.write(rtspHead('OPTIONS', url)), 1000);
  client.socket.once('close', () => clearInterval(keepAlive));
  return client;
}

/** Viewers of the heavy title who stop reading. The caller closes them. */
export async function stoppedViewers({ heavy }, count) {
  const clients = [];
  for (let viewer = 0; viewer < count; viewer++) {
    const client = await rtspViewer(heavy.rtspUrl);
    client?.socket.pause();
    if (client) clients.push(client);
  }
  return clients;
}

/** Connections that send far more requests than the kernel can hold answers to, and read none. The caller closes them. */
export async function rtspPipelines({ film }, connections) {
  const sockets = await Promise.all(Array.from({ length: connections }, () => dial(film.rtspUrl)));
  for (const socket of sockets) socket.write(rtspHead('DESCRIBE', film.rtspUrl).repeat(50_000));
  return sockets;
}

/** Each connection sets up a session and stays until all have tried. */
export async function rtspSessions({ film }, count) {
  const clients = [];
  return repeat(count, 32, async () => {
    const client = await RtspClient.connect(film.rtspUrl);
    clients.push(client);
    return (await client.setUp()).status;
  }).finally(() => clients.forEach((client) => client.close()));
}

/** Connections that are reset in a request's head, in its body, during SETUP, during PLAY, or while playing. */
export function rtspAbandonments({ film }, count) {
  const url = film.rtspUrl;
  const write = (client, text) => new Promise((sent) => client.socket.write(text, sent));
  const ways = Object.entries({
    head: (client) => write(client, rtspHead('DESCRIBE', url).slice(0, -6)),
    body: (client) => write(client, `${rtspHead('GET_PARAMETER', url, 'Content-Length: 8')}posi`),
    setup: (client) => write(client, rtspHead('SETUP', `${url}/track=${film.trackId}`, 'Transport: RTP/AVP/TCP')),
    play: (client) => client.setUp().then(() => write(client, rtspHead('PLAY', url, `Session: ${client.session}`))),
    playing: (client) => client.setUp().then(() => client.play()),
  });
  return repeat(count, 8, async (turn) => {
    const [way, begin] = ways[turn % ways.length];
    const client = await RtspClient.connect(url);
    await begin(client);
    client.socket.resetAndDestroy();
    return way;
  });
}

export function rtspOversized({ film: { rtspUrl: url } }, count) {
  const requests = Object.entries({
    URL: rtspHead('DESCRIBE', `${url}?${'x'.repeat(3000)}`),
    header: rtspHead('DESCRIBE', url, `Cookie: ${'x'.repeat(9000)}`),
    'list of headers': rtspHead('DESCRIBE', url, ...Array.from({ length: 100 }, (_, n) => `Header-${n}: value`)),
    body: rtspHead('SET_PARAMETER', url, `Content-Length: ${2 ** 30}`),
  });
  return repeat(count, 16, async (turn) => {
    const [what, request] = requests[turn % requests.length];
    return `${what}: ${(await exchange(url, request)).status}`;
  });
}
