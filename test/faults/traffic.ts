import { Agent, request } from 'node:http';
import { setTimeout as pause } from 'node:timers/promises';
import { RtspClient } from '@spancast/rtsp/testing';
import { Random } from '@spancast/workload';
import { ADMIN_TOKEN } from '../support/spancast.ts';
import { until } from '../support/until.ts';
import { withoutTokens } from './films.ts';
import { pick } from './schedule.ts';

const [HLS_VIEWERS, RTSP_VIEWERS] = [4, 2];
/** With no limit, the slower the machine, the more it would be given to import. */
const UPLOADS_A_ROUND = 3;
const UPLOAD_PIECES = 10;
const SILENCE_MS = 30_000;
const [STAP_A, FU_A] = [24, 28];

/** What a fault may do to a request: refuse it with 503, or cut it short. */
class Interrupted extends Error {}

/** Viewers and an uploader who go on through every fault, and note in `wrongs` what no fault excuses. */
export class Traffic {
  wrongs = [];
  tally = {
    segments: 0,
    rtpPackets: 0,
    comparedBytes: 0,
    cutShort: 0,
    refused: 0,
    failed: 0,
    uploads: 0,
    repairedUnits: 0,
  };
  #agent = new Agent({ keepAlive: true, timeout: SILENCE_MS });
  #isStopping = false;
  #loops;
  #round = 0;
  #uploadsLeft = 0;
  #uploading;

  /** @param titles As `{id, film}`. Each acknowledged upload of one of `films` joins them. */
  constructor(cluster, titles, films, seed) {
    this.cluster = cluster;
    this.titles = titles;
    const users = [
      ...Array(HLS_VIEWERS).fill((random) => this.#watchHls(random)),
      ...Array(RTSP_VIEWERS).fill((random) => this.#watchRtsp(random)),
      (random) => (this.#uploading = this.#upload(random, pick(random, films))),
    ];
    this.#loops = users.map((visit, number) => this.#repeat(visit, new Random(seed + number + 1)));
  }

  /** Returns once one upload is acknowledged, so that the round's faults meet its import and the next upload. */
  async beginRound() {
    this.#round++;
    this.#uploadsLeft = UPLOADS_A_ROUND;
    await until('an upload', () => this.#uploadsLeft < UPLOADS_A_ROUND);
  }

  /** Returns once an edit and one more upload are acknowledged, and leaves another upload for the faults to come. */
  async editAndUpload() {
    await this.cluster.api('PATCH', `/titles/${this.titles[0].id}`, { description: `Round ${this.#round}` });
    const before = this.tally.uploads;
    this.#uploadsLeft = Math.max(this.#uploadsLeft, 2);
    await until('an upload', () => this.tally.uploads > before);
  }

  async endUploads() {
    this.#uploadsLeft = 0;
    await Promise.allSettled([this.#uploading]);
  }

  async stop() {
    this.#isStopping = true;
    await Promise.all(this.#loops);
    this.#agent.destroy();
  }

  async #repeat(visit, random) {
    while (!this.#isStopping) {
      await visit(random).catch((error) => {
        if (!(error instanceof Interrupted)) this.wrongs.push(`In round ${this.#round}: ${error.message}`);
      });
      await pause(random.between(100, 400));
    }
  }

  /** Slowly, so that faults fall in the middle of it. */
  async #upload(random, film) {
    if (this.#uploadsLeft <= 0) return;
    const { source } = film;
    const headers = { authorization: `Bearer ${ADMIN_TOKEN}`, 'content-length': source.length };
    const send = async (outgoing) => {
      const pieceBytes = Math.ceil(source.length / UPLOAD_PIECES);
      for (let at = 0; at < source.length; at += pieceBytes) {
        await pause(random.between(0, 250));
        outgoing.write(source.subarray(at, at + pieceBytes));
      }
      outgoing.end();
    };
    const url = `${this.cluster.url}/api/v1/titles?name=upload.mp4`;
    const { id } = JSON.parse(whole(await this.#exchange(url, 202, { method: 'POST', headers, send })));
    this.titles.push({ id, film });
    this.tally.uploads++;
    this.#uploadsLeft--;
  }

  async #choose(random) {
    const { id, film } = pick(random, random.chance(0.5) ? this.titles.slice(-4) : this.titles);
    const title = JSON.parse(whole(await this.#exchange(`${this.cluster.url}/api/v1/titles/${id}`, 200)));
    if (title.status === 'failed') throw new Error(`Title ${id} has failed: ${title.error}`);
    if (!title.complete) throw new Interrupted();
    return { ...title, film };
  }

  /** Starts anywhere and plays to the end, now and then asking for a range or hanging up in mid-answer. */
  async #watchHls(random) {
    const { hlsUrl, film } = await this.#choose(random);
    const master = await this.#expect(hlsUrl, film.master, { normalise: withoutTokens });
    const start = random.between(0, 1);
    const play = async (track, uri) => {
      const url = new URL(uri, hlsUrl);
      const playlist = await this.#expect(url, track.playlist, { normalise: withoutTokens });
      const urls = playlist.match(/(?<=MAP:URI=")[^"]+|^[^#\n].*/gm).map((part) => new URL(part, url));
      await this.#expect(urls[0], track.parts[0]);
      for (let at = 1 + Math.floor(start * (urls.length - 1)); at < urls.length && !this.#isStopping; at++) {
        const from = random.chance(0.2) ? Math.floor(random.between(1, track.parts[at].length)) : 0;
        await this.#expect(urls[at], track.parts[at].subarray(from), { from, hangsUp: random.chance(0.05) });
        this.tally.segments++;
        await pause(random.between(100, 500));
      }
    };
    const uris = [/^[^#\n].*/m, /(?<=TYPE=AUDIO.*URI=")[^"]+/].map((pattern) => pattern.exec(master)[0]);
    const plays = await Promise.allSettled(film.tracks.map((track, at) => play(track, uris[at])));
    const failures = plays.flatMap(({ reason }) => reason ?? []);
    if (failures.length > 0) throw failures.find((error) => !(error instanceof Interrupted)) ?? failures[0];
  }

  /** Each packet's media must be in the track, and after that of the packet before. */
  async #watchRtsp(random) {
    const { rtspUrl, film } = await this.#choose(random);
    const client = await RtspClient.connect(rtspUrl).catch(() => Promise.reject(new Interrupted()));
    client.socket.setTimeout(SILENCE_MS, () => client.close());
    try {
      let reply = await client.setUp();
      if (reply.status === 200) reply = await client.play();
      if (reply.status !== 200) throw this.#refusal(rtspUrl, reply.status, reply.body);
      await pause(random.between(1000, 5000));
      if (random.chance(0.5)) await client.send('TEARDOWN');
    } catch (error) {
      if (!client.isClosed) throw error;
    } finally {
      client.close();
    }
    film.tracks.forEach(({ bytes, parts: [init] }, stream) => {
      let at = 0;
      for (const { payload } of client.rtp(stream)) {
        for (const media of stream === 0 ? nalPieces(payload) : [aacFrame(payload)]) {
          if (init.includes(media)) continue;
          at = bytes.indexOf(media, at);
          if (at < 0) throw new Error(`${rtspUrl}: wrong bytes in stream ${stream}`);
          at += media.length;
          this.tally.comparedBytes += media.length;
        }
        this.tally.rtpPackets++;
      }
    });
  }

  /** Whatever comes must be the start of the known bytes, and a whole answer all of them. */
  async #expect(url, known, { from = 0, hangsUp = false, normalise = undefined } = {}) {
    const headers = from ? { range: `bytes=${from}-` } : {};
    const answer = await this.#exchange(url, from ? 206 : 200, { headers, hangsUp });
    const bytes = normalise?.(answer.body) ?? answer.body;
    if (!bytes.equals(answer.isWhole ? known : known.subarray(0, bytes.length))) {
      const at = bytes.findIndex((byte, index) => byte !== known[index]);
      throw new Error(`${new URL(url).pathname}: wrong bytes from ${at}, in ${bytes.length} of ${known.length}`);
    }
    this.tally.comparedBytes += bytes.length;
    if (!answer.isWhole) this.tally.cutShort++;
    if (!answer.isWhole && !hangsUp) this.tally.failed++;
    whole(answer);
    return normalise && answer.body.toString();
  }

  /** Not `fetch`, which drops what it has buffered of an answer that is cut short. */
  #exchange(url, status, { send = (outgoing) => outgoing.end(), hangsUp = false, ...options } = {}) {
    return new Promise((resolve, reject) => {
      const outgoing = request(url, { agent: this.#agent, ...options });
      const onError = () => (this.tally.failed++, reject(new Interrupted()));
      outgoing.on('timeout', () => outgoing.destroy());
      outgoing.on('error', () => outgoing.res || onError());
      outgoing.on('response', (response) => {
        const chunks = [];
        response.on('data', (chunk) => (chunks.push(chunk), hangsUp && outgoing.destroy()));
        response.on('close', () => {
          const body = Buffer.concat(chunks);
          if (response.statusCode === status) resolve({ body, isWhole: response.readableEnded && response.complete });
          else reject(this.#refusal(url, response.statusCode, body));
        });
      });
      send(outgoing);
    });
  }

  #refusal(url, status, body) {
    this.tally.refused++;
    this.tally.failed++;
    return status === 503 ? new Interrupted() : new Error(`${new URL(url).pathname}: ${status} ${body}`);
  }
}

function whole({ body, isWhole }) {
  if (!isWhole) throw new Interrupted();
  return body;
}

/** RFC 6184 §5.6 to §5.8. */
function nalPieces(payload) {
  const type = payload[0] & 0x1f;
  if (type !== STAP_A) return [type === FU_A ? payload.subarray(2) : payload];
  const units = [];
  for (let at = 1; at < payload.length; at += 2 + units.at(-1).length) {
    units.push(payload.subarray(at + 2, at + 2 + payload.readUInt16BE(at)));
  }
  return units;
}

/** RFC 3640 §3.2.1. */
function aacFrame(payload) {
  return payload.subarray(2 + payload.readUInt16BE(0) / 8);
}
