import { parse } from 'hls-parser';

async function fetchPlaylist(url) {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url}: ${response.status} ${await response.text()}`);
  return parse(await response.text());
}

/** A media playlist, with absolute URLs. */
export async function openTrack(uri, base) {
  const url = new URL(uri, base).href;
  const playlist = await fetchPlaylist(url);
  const segments = playlist.segments.map((segment) => ({
    seconds: segment.duration,
    url: new URL(segment.uri, url).href,
  }));
  const map = playlist.segments[0].map;
  return { url, playlist, segments, initUrl: map && new URL(map.uri, url).href };
}

/** Opens a viewing session, as a player would, on the first variant. */
export async function openHls(hlsUrl) {
  const master = await fetchPlaylist(hlsUrl);
  const [variant] = master.variants;
  const open = (rendition) => rendition && openTrack(rendition.uri, hlsUrl);
  const [video, audio, subtitles] = await Promise.all([variant, variant.audio[0], variant.subtitles[0]].map(open));
  return { master, variant, video, audio, subtitles };
}

export async function bytesAt(url, headers = {}) {
  const response = await fetch(url, { headers });
  if (!response.ok) throw new Error(`${url}: ${response.status} ${await response.text()}`);
  return Buffer.from(await response.arrayBuffer());
}

export async function statusOf(url, options = {}) {
  const response = await fetch(url, options);
  await response.arrayBuffer();
  return response.status;
}
