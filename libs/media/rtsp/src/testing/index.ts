import { once } from 'node:events';
import { connect } from 'node:net';

/** A scripted RTSP client. It shares no code with the server, so that the two cannot agree on a mistake. */
export class RtspClient {
  /** Interleaved packets, in order of arrival. */
  packets = [];
  /** The headers of each REDIRECT that the server has sent. */
  redirects = [];
  session;
  isClosed = false;
  #unread = Buffer.alloc(0);
  #replies = [];
  #sequence = 0;
  #wake = [];

  constructor(socket, url) {
    this.socket = socket;
    this.url = url;
    socket.on('error', () => undefined);
    socket.on('data', (chunk) => this.#read(chunk));
    socket.on('close', () => {
      this.isClosed = true;
      this.#read(Buffer.alloc(0));
    });
  }

  static async connect(url, options = {}) {
    const { hostname, port } = new URL(url);
    const socket = connect({ host: hostname, port: Number(port), noDelay: true, ...options });
    await once(socket, 'connect');
    return new RtspClient(socket, url);
  }

  /** `url` and `body` may be given among the headers. A header set to undefined is left out. */
  send(method, { url = this.url, body = '', ...headers } = {}) {
    const all = {
      CSeq: ++this.#sequence,
      Session: this.session,
      'Content-Length': body.length || undefined,
      ...headers,
    };
    const lines = Object.entries(all).flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}`));
    return this.sendRaw([`${method} ${url} RTSP/1.0`, ...lines, '', body].join('\r\n'));
  }

  sendRaw(bytes) {
    this.socket.write(bytes);
    return this.reply();
  }

  /** The next reply: `{status, headers, body, packetsBefore}`, with header names in lower case. */
  async reply() {
    await this.until(() => this.#replies.length > 0);
    return this.#replies.shift();
  }

  /** DESCRIBE, then SETUP of each stream. Returns the last reply, or the first refusal. */
  async setUp(transport = (stream) => `RTP/AVP/TCP;unicast;interleaved=${2 * stream}-${2 * stream + 1}`) {
    let reply = await this.send('DESCRIBE');
    const base = reply.headers['content-base'];
    for (const [stream, [, control]] of [...reply.body.matchAll(/^a=control:([^*\r]+)/gm)].entries()) {
      reply = await this.send('SETUP', { url: base + control, Transport: transport(stream) });
      if (reply.status !== 200) break;
      this.session = reply.headers.session.split(';')[0];
    }
    return reply;
  }

  /** The reply, with its `Range` as `from` and `to`, and its `RTP-Info` as `streams`. */
  async play(headers = {}) {
    const reply = await this.send('PLAY', headers);
    const [from, to] = (reply.headers.range?.match(/[\d.]+/g) ?? []).map(Number);
    const streams = [...(reply.headers['rtp-info'] ?? '').matchAll(/url=([^;]+);seq=(\d+);rtptime=(\d+)/g)].map(
      ([, url, sequence, timestamp]) => ({ url, sequence: Number(sequence), timestamp: Number(timestamp) }),
    );
    return { ...reply, from, to, streams };
  }

  sendPacket(channel, bytes) {
    this.socket.write(Buffer.concat([Buffer.of(0x24, channel, bytes.length >> 8, bytes.length & 0xff), bytes]));
  }

  /** The RTP packets of one stream that came after a reply. */
  rtp(stream, { packetsBefore = 0 } = {}) {
    const packets = this.packets.slice(packetsBefore).filter(({ channel }) => channel === 2 * stream);
    return packets.map(({ bytes }) => parseRtp(bytes));
  }

  /** Where in the title each frame of a stream is, since a PLAY reply and by what that reply says. */
  frameSeconds(stream, played, clockRate = 90_000) {
    const rate = clockRate / Number(played.headers.scale ?? 1);
    return this.rtp(stream, played)
      .filter(({ isMarked }) => isMarked)
      .map(({ timestamp }) => played.from + ((timestamp - played.streams[stream].timestamp) | 0) / rate);
  }

  /** How many RTCP packets have ended in BYE. */
  get goodbyes() {
    return this.goodbyeReasons.length;
  }

  /** Empty for a BYE that gives none. */
  get goodbyeReasons() {
    return this.packets.flatMap(({ channel, bytes }) => {
      let at = 0;
      while (channel % 2 === 1 && at < bytes.length && bytes[at + 1] !== 203)
        at += 4 * (bytes.readUInt16BE(at + 2) + 1);
      return channel % 2 === 1 && at < bytes.length
        ? [bytes.toString('utf8', at + 9, at + 9 + (bytes[at + 8] ?? 0))]
        : [];
    });
  }

  /** Waits for what the server sends, or its closing the connection, to make something true. */
  async until(isTrue) {
    while (!isTrue()) {
      if (this.isClosed) throw new Error('The server closed the connection');
      await new Promise((resolve) => this.#wake.push(resolve));
    }
  }

  close() {
    this.socket.destroy();
  }

  #read(chunk) {
    this.#unread = Buffer.concat([this.#unread, chunk]);
    for (let size; (size = this.#unread[0] === 0x24 ? this.#readPacket() : this.#readReply());) {
      this.#unread = this.#unread.subarray(size);
    }
    for (const wake of this.#wake.splice(0)) wake();
  }

  #readPacket() {
    const size = this.#unread.length < 4 ? Infinity : 4 + this.#unread.readUInt16BE(2);
    if (size > this.#unread.length) return 0;
    this.packets.push({ channel: this.#unread[1], bytes: this.#unread.subarray(4, size), atMs: performance.now() });
    return size;
  }

  #readReply() {
    const headEnd = this.#unread.indexOf('\r\n\r\n');
    if (headEnd < 0) return 0;
    const [first, ...lines] = this.#unread.toString('utf8', 0, headEnd).split('\r\n');
    const pairs = lines.map((line) => line.split(/: (.*)/));
    const headers = Object.fromEntries(pairs.map(([name, value]) => [name.toLowerCase(), value]));
    const size = headEnd + 4 + Number(headers['content-length'] ?? 0);
    if (size > this.#unread.length) return 0;
    if (first.startsWith('REDIRECT ')) return (this.redirects.push(headers), size);
    const status = Number(/^RTSP\/1\.0 (\d{3}) /.exec(first)[1]);
    const body = this.#unread.toString('utf8', headEnd + 4, size);
    this.#replies.push({ status, headers, body, packetsBefore: this.packets.length });
    return size;
  }
}

export function parseRtp(bytes) {
  return {
    isMarked: bytes[1] >= 0x80,
    sequence: bytes.readUInt16BE(2),
    timestamp: bytes.readUInt32BE(4),
    ssrc: bytes.readUInt32BE(8),
    payload: bytes.subarray(12),
  };
}

/** An RTCP receiver report, on any number of sources. */
export function receiverReport(...receptions) {
  const bytes = Buffer.alloc(8 + 24 * receptions.length);
  bytes.set([0x80 + receptions.length, 201, 0, bytes.length / 4 - 1]);
  receptions.forEach(({ ssrc, lostPackets, jitterTicks }, number) => {
    bytes.writeUInt32BE(ssrc, 8 + 24 * number);
    bytes.writeIntBE(lostPackets, 13 + 24 * number, 3);
    bytes.writeUInt32BE(jitterTicks, 20 + 24 * number);
  });
  return bytes;
}
