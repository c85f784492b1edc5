import type { Title } from '@spancast/catalogue';
import { isMedia, type MediaTrack } from '@spancast/contracts';
import { chooseTracks } from '@spancast/playback';
import { hasPayloadFormat } from '@spancast/rtp';
import { RtspError } from '@spancast/rtsp';

const CHOICES = ['link', 'token', 'rendition', 'audio', 'startSeconds'] as const;
const SCHEMES = ['rtsp:', 'rtsps:'];
/** Last in the URL, even after a query: that is where a client that ignores `Content-Base` puts it. */
const TRACK_SUFFIX = /\/track=([\w-]+)\/?$/;

type UrlChoices = Partial<Record<(typeof CHOICES)[number], string>>;

/** What a URL names: `rtsp://host/ID[/link/TOKEN][/token/JWT][/rendition/720][/audio/fr][/startSeconds/90][/track=TRACK]`. */
export interface Target extends Readonly<Omit<UrlChoices, 'startSeconds'>> {
  readonly titleId: string;
  readonly startSeconds: number;
  /** Present in one stream's URL, absent in the whole title's. */
  readonly trackId: string | undefined;
  /** The whole title's URL with every choice in its path, for `Content-Base`. */
  readonly base: string;
}

export function trackControl(track: MediaTrack): string {
  return `track=${track.id}`;
}

export function parseTarget(text: string): Target {
  const whole = text.replace(TRACK_SUFFIX, '');
  const url = URL.canParse(whole) ? new URL(whole) : undefined;
  if (!url?.host || !SCHEMES.includes(url.protocol)) throw new RtspError(400, 'A URL is written rtsp://host:port/ID.');
  const [titleId = '', ...pairs] = url.pathname.split('/').filter(Boolean).map(decode);
  const choices: UrlChoices = {};
  for (const name of CHOICES) {
    const value = url.searchParams.get(name)?.replace(/\/$/, '');
    if (value) choices[name] = value;
  }
  for (let at = 0; at < pairs.length; at += 2) {
    const [name, value] = [CHOICES.find((choice) => choice === pairs[at]), pairs[at + 1]];
    if (!name || !value)
      throw new RtspError(
        404,
        'After its id, a URL may have /link/…, /token/…, /rendition/…, /audio/… and /startSeconds/….',
      );
    choices[name] = value;
  }
  if (!/^\d{1,9}(\.\d{1,9})?$/.test(choices.startSeconds ?? '0')) {
    throw new RtspError(400, 'startSeconds is a number of seconds, such as 90.5.');
  }
  const startSeconds = Number(choices.startSeconds ?? 0);
  const path = [titleId, ...Object.entries(choices).flat()].map(encodeURIComponent).join('/');
  const base = `${url.protocol}//${url.host}/${path}/`;
  return {
    ...choices,
    link: choices.token ?? choices.link,
    titleId,
    startSeconds,
    trackId: TRACK_SUFFIX.exec(text)?.[1],
    base,
  };
}

/** The place goes in a query, which a gateway that does not know it ignores, where it would refuse a path. */
export function urlAt({ base }: Target, seconds: number): string {
  const url = new URL(base);
  const [, titleId = '', ...pairs] = url.pathname.split('/').slice(0, -1);
  const kept = pairs.filter((_, at) => pairs[at - (at % 2)] !== 'startSeconds');
  return `${url.protocol}//${url.host}/${[titleId, ...kept].join('/')}?startSeconds=${seconds.toFixed(3)}`;
}

/** At most one track of each kind, video first: those that the URL picks, or else the best and the default. */
export function tracksOf(title: Title, { rendition, audio, trackId }: Target): MediaTrack[] {
  const named = title.tracks.filter(isMedia).find((track) => track.id === trackId);
  if (trackId !== undefined && !named) throw new RtspError(404, 'This title has no such track.');
  const choice = { rendition, audio, ...(named && { [named.kind === 'video' ? 'rendition' : 'audio']: named.id }) };
  const tracks = chooseTracks(title, choice, ({ codec }) => hasPayloadFormat(codec));
  const unfit = (tracks.length > 0 ? tracks : title.tracks.filter(isMedia)).filter(
    ({ codec }) => !hasPayloadFormat(codec),
  );
  if (unfit.length === 0) return tracks;
  const names = unfit.map(({ id, codec }) => `${id} (${codec})`).join(' or ');
  throw new RtspError(415, `RTSP carries H.264, H.265 and AAC, and not ${names}. Use HLS, DASH or the MP4.`);
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw new RtspError(400, 'The URL has a % that is not an escape of UTF-8.');
  }
}
