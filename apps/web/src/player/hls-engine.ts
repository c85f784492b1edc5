import Hls, { type ErrorData, ErrorTypes, Events, type HlsConfig, type MediaPlaylist } from 'hls.js';
import { RequestFailure } from '../api/request.ts';
import type { Menus, Engine, EngineParts } from './engine.ts';
import { LegibleCap, preferKept } from './level-choice.ts';
import { levelName } from './levels.ts';
import { EARLY_SEEK } from './position.ts';
import { bestTrack, preferences, preferTrack, type TrackName } from './preferences.ts';

/** Short, since what a viewer buffers and never watches is read from the disks for nothing. */
const FORWARD_BUFFER_SECONDS = 24;
const BACK_BUFFER_SECONDS = 60;

const NO_RETRY = { maxTimeToFirstByteMs: 20_000, maxLoadTimeMs: 120_000, timeoutRetry: null, errorRetry: null };
/** Enough for a hiccup. A longer outage is reported, so that the viewer can be told. */
const BRIEFLY = { maxNumRetry: 2, retryDelayMs: 500, maxRetryDelayMs: 1000 };
/** These hold for every rendition, and hls.js would go on to try them all. */
const REFUSALS = [403, 404];

const CONFIG: Partial<HlsConfig> = {
  maxBufferLength: FORWARD_BUFFER_SECONDS,
  maxMaxBufferLength: FORWARD_BUFFER_SECONDS,
  backBufferLength: BACK_BUFFER_SECONDS,
  capLevelToPlayerSize: true,
  capLevelController: LegibleCap,
  // CMAF goes to the browser as it is, which leaves a worker nothing to do.
  enableWorker: false,
  // Each request for the master playlist asks for a place, so only the server's Retry-After may pace them.
  manifestLoadPolicy: { default: NO_RETRY },
  fragLoadPolicy: { default: { ...NO_RETRY, timeoutRetry: BRIEFLY, errorRetry: BRIEFLY } },
  // Subtitles are <track> elements, which the browser parses and draws itself.
  subtitleTrackController: undefined,
  subtitleStreamController: undefined,
  timelineController: undefined,
};

export function start(parts: EngineParts): Engine {
  const { video, titleId, masterUrl, startSeconds, onChoices, onBytes, onFlowing, onFault } = parts;
  const hls = new Hls({
    ...CONFIG,
    startPosition: startSeconds,
    cmcd: { contentId: titleId, useHeaders: false },
    xhrSetup: (request) => request.addEventListener('progress', onBytes),
  });
  preferKept(hls, { showsHdr: matchMedia('(dynamic-range: high)').matches });
  // Before any audio is loaded, so that none in another language is heard or read for nothing.
  hls.on(Events.MANIFEST_PARSED, (_event, { audioTracks }) => {
    const best = bestTrack(audioTracks.map(nameOf), preferences().audio);
    if (best) hls.config.audioPreference = { name: best.label };
  });
  const publish = (): void => onChoices(choicesOf(hls, publish));
  for (const event of [
    Events.MANIFEST_PARSED,
    Events.LEVELS_UPDATED,
    Events.AUDIO_TRACKS_UPDATED,
    Events.AUDIO_TRACK_SWITCHING,
  ]) {
    hls.on(event, publish);
  }
  hls.on(Events.FRAG_BUFFERED, onFlowing);
  hls.on(Events.ERROR, (_event, error) => {
    const failure = error.type === ErrorTypes.NETWORK_ERROR ? failureOf(error) : undefined;
    if (!error.fatal && !REFUSALS.includes(failure?.status ?? 0)) return;
    hls.stopLoad();
    onFault(failure ?? 'undecodable');
  });
  const over = new AbortController();
  const listening = { signal: over.signal };
  // hls.js notices a decoder's error only if it has more to append.
  video.addEventListener('error', () => onFault('undecodable'), listening);
  // hls.js goes to where it was first told to start unless it sees a seek, so an early one is made again.
  let wantedSeconds = startSeconds;
  video.addEventListener(EARLY_SEEK, () => (wantedSeconds = video.currentTime), listening);
  const seekAgain = (): void => {
    if (wantedSeconds !== startSeconds) video.currentTime = wantedSeconds;
  };
  video.addEventListener('loadedmetadata', seekAgain, { ...listening, once: true });
  hls.attachMedia(video);
  hls.loadSource(masterUrl);

  return {
    resume() {
      if (hls.levels.length === 0) hls.loadSource(masterUrl);
      else hls.startLoad(video.readyState > 0 ? video.currentTime : startSeconds);
    },
    destroy() {
      over.abort();
      hls.destroy();
    },
  };
}

function choicesOf(hls: Hls, onChange: () => void): Menus {
  // Levels run from worst to best, and -1 is automatic. The menu starts with Auto, then the best.
  const levels = [-1, ...[...hls.levels.keys()].reverse()];
  return {
    heardLanguage: hls.audioTracks[hls.audioTrack]?.lang,
    quality: {
      options: ['Auto', ...hls.levels.map(levelName).reverse()],
      selected: levels.indexOf(hls.manualLevel),
      select(index) {
        const level = levels[index] ?? -1;
        if (level < 0) hls.nextLevel = level;
        else hls.currentLevel = level;
        onChange();
      },
    },
    audio: {
      options: hls.audioTracks.map((track) => track.name),
      selected: Math.max(0, hls.audioTrack),
      select(index) {
        const track = hls.audioTracks[index];
        if (track) preferTrack('audio', nameOf(track));
        hls.audioTrack = index;
      },
    },
  };
}

function nameOf({ name, lang }: MediaPlaylist): TrackName {
  return { label: name, language: lang ?? null };
}

function failureOf({ networkDetails }: ErrorData): RequestFailure {
  const request: unknown = networkDetails;
  if (!(request instanceof XMLHttpRequest) || request.status < 400) return new RequestFailure(0);
  const body: unknown = request.response;
  const text = body instanceof ArrayBuffer ? new TextDecoder().decode(body) : String(body);
  return RequestFailure.from(request.status, text, request.getResponseHeader('retry-after'));
}
