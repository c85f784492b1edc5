// Each strain takes a target, closes all that it opens, and counts how its attempts ended.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { text } from 'node:stream/consumers';
import { ADMIN_TOKEN } from '../support/spancast.ts';
import { until } from '../support/until.ts';
import { socketCount } from './stage.ts';
import { dial, exchange, httpHead, repeat } from './wire.ts';

const ADMIN = { authorization: `Bearer ${ADMIN_TOKEN}` };
const CLOSE = { connection: 'close' };

/** A request that starts at a block of its own, so that readers do not share what they pin. */
function heavyRequest({ heavy, blockBytes }, reader, headers = {}) {
  const range = `bytes=${(Math.floor(reader / heavy.segments.length) * blockBytes) % 4e6}-`;
  return httpHead('GET', heavy.segments[reader % heavy.segments.length], { range, ...headers });
}

/** The server has accepted every connection made before this one. */
const caughtUp = ({ url }) => exchange(url, httpHead('GET', `${url}/healthz`, CLOSE));

/** Six readers for each block of the pool. Half read nothing, and half a kilobyte in each 100 ms. */
export async function slowReaders(target) {
  const { url, pid, blocks } = target;
  const socketsBefore = socketCount(pid);
  const readers = await Promise.all(Array.from({ length: 6 * blocks }, () => dial(url)));
  await caughtUp(target);
  readers.forEach((socket, reader) => socket.write(heavyRequest(target, reader, CLOSE)));
  const heads = [];
  const trickle = () =>
    readers.forEach((socket, reader) => {
      const taken = reader % 2 === 1 && socket.read(Math.min(1024, socket.readableLength || 1));
      if (taken) heads[reader] ??= String(taken);
    });
  const trickling = setInterval(trickle, 100);
  await until('the server to shed slow readers', () => socketCount(pid) <= socketsBefore + blocks);
  clearInterval(trickling);
  return repeat(readers.length, 4, async (reader) => {
    const { text, sizeBytes } = await readers[reader].hear();
    const head = heads[reader] ?? text;
    if (head.startsWith('HTTP/1.1 503')) return 'refused';
    return sizeBytes > 0.95 * Number(/content-length: (\d+)/.exec(head)?.[1]) ? 'served' : 'cut off';
  });
}

/** Connections that each ask for `depth` segments at once and read none. The caller closes them. */
export async function pipelines(target, connections, depth) {
  const sockets = await Promise.all(Array.from({ length: connections }, () => dial(target.url)));
  for (const [at, socket] of sockets.entries()) {
    socket.write(Array.from({ length: depth }, (_, place) => heavyRequest(target, at * depth + place)).join(''));
  }
  await caughtUp(target);
  return sockets;
}

/** Connections that are closed or reset part of the way through. */
export function abandonments(target, count) {
  const { url, film } = target;
  const json = { ...ADMIN, 'content-length': 99 };
  const upload = { ...ADMIN, 'content-length': 2 ** 30 };
  const resumable = {
    'tus-resumable': '1.0.0',
    'upload-length': 2 ** 31,
    'content-type': 'application/offset+octet-stream',
  };
  const send = (socket, ...parts) => new Promise((sent) => socket.write(parts.join(''), sent));
  const ways = Object.entries({
    head: (socket) => send(socket, httpHead('GET', film.hlsUrl).slice(0, -10)),
    body: (socket) => send(socket, httpHead('PATCH', `${url}/api/v1/titles/${film.id}`, json), '{"name":'),
    wait: (socket, turn) => send(socket, httpHead('GET', film.segments[turn % film.segments.length])),
    segment: (socket, turn) => send(socket, heavyRequest(target, turn)).then(() => once(socket, 'readable')),
    upload: (socket) => send(socket, httpHead('POST', `${url}/api/v1/titles?name=cut.mp4`, upload), 'x'.repeat(3e5)),
    tus: (socket) =>
      send(socket, httpHead('POST', `${url}/api/v1/uploads`, { ...upload, ...resumable }), 'x'.repeat(3e5)),
  });
  return repeat(count, 8, async (turn) => {
    const [way, begin] = ways[turn % ways.length];
    const socket = await dial(url);
    await begin(socket, turn);
    await caughtUp(target);
    if (Math.floor(turn / ways.length) % 2 === 0) socket.destroy();
    else socket.resetAndDestroy();
    return way;
  });
}

/** Requests over 32 kept connections, each as soon as the last is answered. */
async function flood(count, visit) {
  const agent = new Agent({ keepAlive: true });
  const ask = async (url) => {
    const [response] = await once(get(url, { agent }), 'response');
    return { status: response.statusCode, retryAfter: response.headers['retry-after'], body: await text(response) };
  };
  const outcomeOf = ({ status, retryAfter }) => (status === 503 && retryAfter ? 'refused' : status);
  return repeat(count, 32, async (turn) => outcomeOf(await visit(ask, turn))).finally(() => agent.destroy());
}

/** Sessions that are opened and never used. Those that start together share reads, so the heavy title's start elsewhere. */
export function idleSessions({ film, heavy }, count) {
  return flood(count, (ask, turn) => ask(turn % 2 === 0 ? film.hlsUrl : `${heavy.hlsUrl}?startSeconds=8`));
}

/** Sessions that fetch one segment each, from all over the film. */
export function briefSessions({ film }, count) {
  return flood(count, async (ask, turn) => {
    const master = await ask(film.hlsUrl);
    if (master.status !== 200) return master;
    return ask(film.segments[(turn * 97) % film.segments.length] + /\?s=\S+/.exec(master.body)[0]);
  });
}

export function unknownTitles({ url }, count) {
  return flood(count, (ask) => ask(`${url}/media/${randomBytes(8).toString('hex')}/master.m3u8`));
}

/** By what is too large: the request, and the status that refuses it. */
export function oversizedRequests({ url, film }) {
  const [title, long] = [`${url}/api/v1/titles/${film.id}`, 'x'.repeat(17_000)];
  const manyHeaders = Object.fromEntries(Array.from({ length: 1500 }, (_, n) => [`header-${n}`, 'value']));
  const chunk = `${(65_537).toString(16)}\r\n${' '.repeat(65_537)}`;
  const tus = { ...ADMIN, ...CLOSE, 'tus-resumable': '1.0.0', 'upload-length': 2 ** 41 };
  return {
    URL: [httpHead('GET', `${film.hlsUrl}?${long}`), 431],
    header: [httpHead('GET', film.hlsUrl, { cookie: long }), 431],
    'list of headers': [httpHead('GET', film.hlsUrl, manyHeaders), 431],
    token: [httpHead('GET', `${film.segments[0]}?s=${'x.'.repeat(5000)}`, CLOSE), 403],
    'declared JSON body': [httpHead('PATCH', title, { 'content-length': 2 ** 30 }), 413],
    'chunked JSON body': [httpHead('PATCH', title, { 'transfer-encoding': 'chunked' }) + chunk, 413],
    'subtitle file': [httpHead('POST', `${title}/subtitles?name=a.srt`, { ...ADMIN, 'content-length': 2 ** 30 }), 413],
    upload: [httpHead('POST', `${url}/api/v1/titles?name=a.mp4`, { ...ADMIN, 'content-length': 2 ** 41 }), 413],
    'resumable upload': [httpHead('POST', `${url}/api/v1/uploads`, tus), 413],
    length: [httpHead('POST', title, { 'content-length': '9'.repeat(30) }), 400],
  };
}

export function oversized(target, count) {
  const requests = Object.entries(oversizedRequests(target));
  return repeat(count, 16, async (turn) => {
    const [what, [request]] = requests[turn % requests.length];
    const { status, text } = await exchange(target.url, request);
    return `${what}: ${status} ${/content-type: (\S+)/i.exec(text)?.[1]}`;
  });
}
