import { execFileSync } from 'node:child_process';
import { newTitleId } from '@spancast/catalogue';
import { openCatalogue, READY, SOURCE } from '@spancast/catalogue/testing';
import { Packager } from '@spancast/cmaf';
import { AddressLimits } from '@spancast/http';
import { Keyring, Playback, Revocations } from '@spancast/playback';
import { RtspClient } from '@spancast/rtsp/testing';
import { startTelemetry } from '@spancast/telemetry';
import { metricIn } from '@spancast/telemetry/testing';
import { onTestFinished } from 'vitest';
import { startRtspGateway } from '../index.ts';

export const SECONDS = 20;
export const TIMEOUT_SECONDS = 10;

// 25 pictures a second with B-frames, a key frame each second, and segments of four.
const H264 = '-c:v libx264 -preset ultrafast -pix_fmt yuv420p -g 25 -bf 2';
const RECIPES = {
  v64: [`testsrc2=size=64x64 ${H264}`, { kind: 'video', width: 64, height: 64, frameRate: 25 }],
  v96: [
    `testsrc2=size=96x96 ${H264} -b:v 6M -maxrate 6M -bufsize 1M -x264-params filler=1`,
    { kind: 'video', width: 96, height: 96, frameRate: 25 },
  ],
  a0: ['sine=sample_rate=8000 -c:a aac', audio('en', 0, 8000)],
  a1: ['sine=sample_rate=11025 -c:a aac', audio('fr-CA', 1, 11_025)],
};
const made = new Map();

function audio(language, order, sampleRate) {
  return { kind: 'audio', language, label: language, order, channels: 1, sampleRate, isDefault: order === 0 };
}

async function makeTrack(id) {
  const [recipe, { kind }] = RECIPES[id];
  const output = '-movflags empty_moov+default_base_moof -frag_duration 1000000 -f mp4 -';
  const args = `-v error -t ${SECONDS} -f lavfi -i ${recipe} ${output}`.split(' ');
  // With no edit list, B-frames delay the first picture by one frame or two; the packager takes that out.
  const originSeconds = kind === 'video' ? 0.08 : 0;
  const packager = new Packager({ originSeconds, segmentSeconds: 4, maxSeconds: 60 });
  const pieces = [];
  for await (const piece of packager.stream([execFileSync('ffmpeg', args, { maxBuffer: 2 ** 26 })]))
    pieces.push(Buffer.from(piece));
  return { ...packager.track, bytes: Buffer.concat(pieces) };
}

/** Edges that serve from memory, in small chunks which they then spoil, as a pool's next user would. */
class FakeEdges {
  reads = [];
  left = [];
  /** While set, each read gives its first chunk and then fails with this. */
  failure;
  /** Each read waits for what this gives. */
  delay;

  async send(read, sink) {
    this.reads.push(read);
    await this.delay?.();
    const { bytes } = made.get(read.track.trackId);
    for (let at = read.fromBytes; at < read.toBytes; at += 50_000) {
      const chunk = Buffer.from(bytes.subarray(at, Math.min(read.toBytes, at + (this.failure ? 1 : 50_000))));
      await new Promise((resolve, reject) => sink.write([chunk], (error) => (error ? reject(error) : resolve())));
      chunk.fill(0);
      if (this.failure) throw this.failure;
    }
  }

  leave(_titleId, viewer) {
    this.left.push(viewer);
  }
}

/** The gateway on real sockets and a virtual clock, with the real catalogue and access checks. */
export async function startRig(settings = {}) {
  const parts = await openCatalogue();
  const { catalogue, clock } = parts;
  const admission = {
    requests: [],
    verdict: { admitted: true },
    admit: async (request) => (admission.requests.push(request), admission.verdict),
  };
  const keyring = await Keyring.open(parts);
  const revocations = await Revocations.open(parts);
  const playback = new Playback({ catalogue, keyring, revocations, admission, clock });
  const telemetry = await startTelemetry({ service: 'test', logLevel: 'silent', logFormat: 'text', traceSample: 0 });
  const edges = new FakeEdges();
  const indexes = { of: async (track) => made.get(track.id).index };
  const defaults = { host: '127.0.0.1', port: 0, timeoutSeconds: TIMEOUT_SECONDS, maxSessions: 50, udp: true };
  const limits = new AddressLimits({ clock, telemetry });
  const shared = { ...defaults, limits, playback, indexes, edges, clock, telemetry };
  const gateway = await startRtspGateway({ ...shared, ...settings });
  const clients = [];
  onTestFinished(async () => {
    for (const client of clients) client.close();
    await Promise.all([gateway.stop(), telemetry.stop()]);
  });

  /** A second gateway of the same library. */
  async function another() {
    const second = await startRtspGateway(shared);
    onTestFinished(() => second.stop());
    return second;
  }

  async function addTitle(trackIds = ['v64', 'a0'], fields = {}) {
    const { id } = await catalogue.create({ id: newTitleId(), sourceName: 'clip.mp4', source: SOURCE, ...fields });
    for (const trackId of trackIds) {
      if (!made.has(trackId)) made.set(trackId, await makeTrack(trackId));
      const { format, bytes, durationSeconds } = made.get(trackId);
      const stored = { objectKey: trackId, indexKey: trackId, sizeBytes: bytes.length, codec: format.codec };
      await catalogue.addTrack(id, { ...RECIPES[trackId][1], ...stored, id: trackId, durationSeconds });
    }
    if (trackIds.length > 0) await catalogue.setOutcome(id, READY);
    return { id, url: `rtsp://127.0.0.1:${gateway.port}/${id}` };
  }

  async function connect(url, options) {
    clients.push(await RtspClient.connect(url, options));
    return clients.at(-1);
  }

  /** A client that has set up every stream over TCP. */
  async function viewer(url) {
    const client = await connect(url);
    const { status } = await client.setUp();
    if (status !== 200) throw new Error(`SETUP gave ${status}`);
    return client;
  }

  /** Lets time pass, with each of these clients keeping its session alive and taking all it was sent. */
  async function pass(seconds, ...keptAlive) {
    for (let leftMs = 1000 * seconds; leftMs > 0; leftMs -= 1000) {
      await clock.run(Math.min(leftMs, 1000));
      for (const client of keptAlive) await client.send('OPTIONS');
    }
  }

  const metric = async (series) => metricIn(await telemetry.renderMetrics(), series);

  return {
    catalogue,
    clock,
    admission,
    keyring,
    revocations,
    playback,
    edges,
    gateway,
    another,
    addTitle,
    connect,
    viewer,
    pass,
    metric,
  };
}
