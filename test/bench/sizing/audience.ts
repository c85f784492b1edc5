import { randomBytes } from 'node:crypto';
import { Random, zipf } from '@spancast/workload';
import { ASSUMED } from './assumptions.ts';

const AUDIO_BYTES_PER_SECOND = 16_000;
/** How long a newcomer is named in its edge's demand. */
const ARRIVAL_MS = 10_000;
const SEGMENT_SECONDS = 4.004;

const hex = (bytes) => randomBytes(bytes).toString('hex');

function newTitle() {
  const titleId = hex(8);
  const track = (trackId, kind, bytesPerSecond) => ({
    titleId,
    trackId,
    kind,
    objectKey: `titles/${titleId}/${trackId}.${hex(6)}`,
    sizeBytes: bytesPerSecond * ASSUMED.titleSeconds,
    durationSeconds: ASSUMED.titleSeconds,
  });
  const video = track('v1080', 'video', ASSUMED.bytesPerSecond - AUDIO_BYTES_PER_SECOND);
  return { titleId, tracks: [video, track('a1', 'audio', AUDIO_BYTES_PER_SECOND)] };
}

/** The whole audience with no video: who watches what on which edge, and what each edge would say of it. */
export class Audience {
  private readonly random = new Random(1);
  private readonly weights = zipf(ASSUMED.titles);
  private readonly chooseTitle = this.random.chooser(this.weights.map(newTitle), (_, rank) => this.weights[rank]);
  private stretches = 0;

  /** A title's viewers are together, and spill onto the next edge when one is full, as the gate would have put them. */
  constructor(edgeCount, count = ASSUMED.viewers) {
    this.edges = Array.from({ length: edgeCount }, (_, n) => ({
      id: `spancast-media-edge-${n}`,
      viewers: [],
      news: [],
    }));
    const viewers = Array.from({ length: count }, () => this.newViewer());
    viewers.sort((a, b) => (a.titleId < b.titleId ? -1 : 1));
    for (const [place, viewer] of viewers.entries()) {
      this.edges[Math.floor((place * edgeCount) / viewers.length)].viewers.push(viewer);
    }
  }

  newViewer() {
    return { sessionId: randomBytes(9).toString('base64url'), ...this.chooseTitle(), cameMs: 0, run: undefined };
  }

  arrive(viewer, edgeId) {
    const edge = this.edges.find(({ id }) => id === edgeId) ?? this.pick(this.edges);
    edge.viewers.push(Object.assign(viewer, { cameMs: Date.now() }));
    edge.news.push(...this.begin(viewer, 0));
  }

  /** One viewer, anywhere, ends its stretches, and then either seeks or goes. */
  interrupt(goes) {
    const edge = this.pick(this.edges);
    const viewer = this.pick(edge.viewers);
    if (!viewer?.run) return;
    edge.news.push(...this.stretchesOf(viewer, true));
    if (goes) edge.viewers.splice(edge.viewers.indexOf(viewer), 1);
    else edge.news.push(...this.begin(viewer));
  }

  /** One message for each title, of the stretches that began or ended, and once a period of all the others too. */
  events(edge, reportAll) {
    const stretches = edge.news.splice(0);
    for (const viewer of reportAll ? edge.viewers : []) {
      stretches.push(...(viewer.run ? this.stretchesOf(viewer, false) : this.begin(viewer)));
    }
    const byTitle = new Map();
    for (const stretch of stretches) {
      const { titleId } = stretch.track;
      if (!byTitle.get(titleId)?.push(stretch)) byTitle.set(titleId, [stretch]);
    }
    return [...byTitle].map(([titleId, stretches]) => ({ edgeId: edge.id, titleId, stretches }));
  }

  demand({ viewers }) {
    const newcomers = viewers.filter(({ cameMs }) => cameMs > Date.now() - ARRIVAL_MS);
    const titles = new Map(viewers.map(({ titleId, cameMs }) => [titleId, cameMs || Date.now() - ARRIVAL_MS]));
    return {
      viewers: viewers.length,
      storageBytesPerSecond: viewers.length * ASSUMED.bytesPerSecond * (1 - ASSUMED.saved),
      sendBytesPerSecond: viewers.length * ASSUMED.bytesPerSecond,
      // Guarded, but never full.
      sendableBytesPerSecond: 10 * ASSUMED.viewers * ASSUMED.bytesPerSecond,
      arrivals: newcomers.map(({ sessionId }) => [sessionId, ASSUMED.bytesPerSecond]),
      titles: [...titles],
      wholeTracks: [],
      bridgeableTracks: [...titles.keys()].map((titleId) => `${titleId}/a1`),
      bridgeBytes: ASSUMED.edgeCacheBytes / 2,
      usualPace: 1,
    };
  }

  private pick(items) {
    return items[Math.floor(this.random.between(0, items.length))];
  }

  private begin(viewer, atSeconds = this.random.between(0, 0.9 * ASSUMED.titleSeconds)) {
    viewer.run = {
      number: this.stretches++,
      startWallMs: Date.now(),
      segment: Math.floor(atSeconds / SEGMENT_SECONDS),
    };
    return this.stretchesOf(viewer, false);
  }

  private stretchesOf({ sessionId, tracks, run: { number, startWallMs, segment } }, ended) {
    const fetched = 1 + Math.floor((Date.now() - startWallMs) / 1000 / SEGMENT_SECONDS);
    return tracks.map((track) => ({
      stretchId: `spancast-media-edge-100-${track.trackId}-${number}`,
      sessionId,
      track,
      startWallMs,
      fromSeconds: segment * SEGMENT_SECONDS,
      positionSeconds: (segment + fetched) * SEGMENT_SECONDS,
      pace: this.random.between(1, 1.05),
      ended,
    }));
  }
}
