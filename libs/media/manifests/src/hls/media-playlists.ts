import type { SegmentIndex } from '@spancast/cmaf';
import { targetDurationOf } from '../bit-rates.ts';
import { TRACK_FILES } from '../file-names.ts';
import { playlist, quoted, tag } from './tags.ts';

// RFC 8216. Every URL is relative and ends in `query`, which is empty or starts with `?`.

/**
 * In the query of a WebVTT file, it asks for `TIMESTAMP_MAP`. The path stays the same, so a gateway of release 0.1
 * answers too, without the map, which §3.5 takes to mean the same.
 */
export const AS_HLS_SEGMENT = 'hls';
/** §3.5: the line after `WEBVTT`. Cues and media share one timeline. */
export const TIMESTAMP_MAP = 'X-TIMESTAMP-MAP=MPEGTS:0,LOCAL:00:00:00.000\n';

export function mediaPlaylist(
  index: SegmentIndex,
  targetDurationSeconds: number,
  query: string,
  isOpenGop = false,
): string {
  return playlist(!isOpenGop, onDemand(targetDurationSeconds, fragments(index, TRACK_FILES.segmentSuffix, query)));
}

/** §4.3.3.6: the first frame of each segment. §6.2.4 lets it have a target duration of its own. */
export function iFramePlaylist(index: SegmentIndex, query: string): string {
  const body = ['#EXT-X-I-FRAMES-ONLY', ...fragments(index, TRACK_FILES.keyFrameSuffix, query)];
  return playlist(true, onDemand(targetDurationOf(index), body));
}

/** The whole file as one segment, which §6.2.4 allows of subtitles on demand. */
export function subtitlePlaylist(durationSeconds: number, query: string): string {
  const uri = `${TRACK_FILES.text}?${AS_HLS_SEGMENT}=1${query.replace('?', '&')}`;
  return playlist(true, onDemand(Math.ceil(durationSeconds), [entry(durationSeconds, uri)]));
}

function onDemand(targetDurationSeconds: number, body: readonly string[]): string[] {
  return [`#EXT-X-TARGETDURATION:${targetDurationSeconds}`, '#EXT-X-PLAYLIST-TYPE:VOD', ...body, '#EXT-X-ENDLIST'];
}

function fragments(index: SegmentIndex, suffix: string, query: string): string[] {
  const entries = Array.from(index.segments(), ({ fromSeconds, toSeconds }, number) =>
    entry(toSeconds - fromSeconds, `${number}${suffix}${query}`),
  );
  return [tag('EXT-X-MAP', { URI: quoted(TRACK_FILES.init + query) }), ...entries];
}

function entry(seconds: number, uri: string): string {
  // Rounded down, so that it never rounds up past the target duration.
  return `#EXTINF:${(Math.floor(seconds * 1e6 + 1e-3) / 1e6).toFixed(6)},\n${uri}`;
}
