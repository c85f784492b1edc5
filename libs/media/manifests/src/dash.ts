import type { SegmentIndex } from '@spancast/cmaf';
import type { VideoTrack } from '@spancast/contracts';
import { channelProperties, colourProperties, describeSound, describeSubtitles } from './dash-descriptors.ts';
import { TRACK_FILES } from './file-names.ts';
import { forcedWith } from './forced.ts';
import { type MeasuredTrack, type Presentation, soundsOf } from './presentation.ts';
import { type XmlAttributes, element, escapeXml } from './xml.ts';

/** A static MPD (ISO/IEC 23009-1) over the same segments as HLS. `query` is empty or starts with `?`. */
export function dashManifest(presentation: Presentation, query: string): string {
  const { video, keptVideo, subtitles, durationSeconds, targetDurationSeconds } = presentation;
  const representation = (track: MeasuredTrack, attributes: XmlAttributes, ...children: string[]): string =>
    element(
      'Representation',
      { id: track.id, codecs: track.codec, bandwidth: track.peakBitsPerSecond, ...attributes },
      [...children, segmentTemplate(track, query)],
    );

  const sets: [XmlAttributes, string[]][] = [];
  const addPictures = (tracks: readonly MeasuredTrack<VideoTrack>[], properties: readonly string[]): void => {
    const startWithSAP = tracks.some((track) => track.openGop) ? 3 : 2;
    const representations = tracks.map((track) =>
      representation(track, { width: track.width, height: track.height, frameRate: asFraction(track.frameRate) }),
    );
    sets.push([
      { contentType: 'video', mimeType: 'video/mp4', segmentAlignment: 'true', startWithSAP },
      [...properties, ...representations],
    ]);
  };
  // A player switches freely within a set, so each codec has its own. Those that every player takes come first.
  if (video.length > 0) addPictures(video, []);
  for (const track of keptVideo) addPictures([track], colourProperties(track, video.length > 0));
  const sounds = soundsOf(presentation);
  const standIns = sounds.map(([first]) => first);
  for (const track of [...standIns, ...sounds.flatMap(([, ...kept]) => kept)]) {
    sets.push([
      { contentType: 'audio', mimeType: 'audio/mp4', lang: track.language, startWithSAP: 1 },
      [
        ...describeSound(track, sounds[0]?.includes(track) ?? false),
        representation(track, { audioSamplingRate: track.sampleRate }, ...channelProperties(track)),
      ],
    ]);
  }
  const shown = forcedWith(standIns[0], standIns, subtitles);
  for (const track of subtitles) {
    const file = element('BaseURL', {}, escapeXml(`${track.id}/${TRACK_FILES.text}${query}`));
    const bandwidth = Math.ceil((track.sizeBytes * 8) / durationSeconds);
    sets.push([
      { contentType: 'text', mimeType: 'text/vtt', lang: track.language },
      [...describeSubtitles(track, track === shown), element('Representation', { id: track.id, bandwidth }, [file])],
    ]);
  }

  const period = sets.map(([attributes, children], id) => element('AdaptationSet', { id, ...attributes }, children));
  const mpd = element(
    'MPD',
    {
      xmlns: 'urn:mpeg:dash:schema:mpd:2011',
      profiles: 'urn:mpeg:dash:profile:isoff-live:2011',
      type: 'static',
      mediaPresentationDuration: `PT${durationSeconds.toFixed(3)}S`,
      minBufferTime: `PT${1.5 * targetDurationSeconds}S`,
    },
    [element('Period', { id: 0, start: 'PT0S' }, period)],
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n${mpd}\n`;
}

function segmentTemplate({ id, index }: MeasuredTrack, query: string): string {
  const attributes = {
    timescale: index.timescale,
    initialization: `${id}/${TRACK_FILES.init}${query}`,
    media: `${id}/$Number$${TRACK_FILES.segmentSuffix}${query}`,
    startNumber: 0,
  };
  return element('SegmentTemplate', attributes, [element('SegmentTimeline', {}, timeline(index))]);
}

/** Segments of equal length share one `S`, whose `r` counts the repeats. */
function timeline({ ticks }: SegmentIndex): string[] {
  const runs: { t: number | null; d: number; r: number }[] = [];
  let [start = 0] = ticks;
  for (const end of ticks.subarray(1)) {
    const last = runs.at(-1);
    if (last?.d === end - start) last.r++;
    else runs.push({ t: last ? null : start, d: end - start, r: 0 });
    start = end;
  }
  return runs.map(({ t, d, r }) => element('S', { t, d, r: r || null }));
}

function asFraction(rate: number): string {
  if (Math.abs(rate - Math.round(rate)) < 0.001) return String(Math.round(rate));
  const ntsc = Math.round(rate * 1.001);
  return Math.abs(rate * 1.001 - ntsc) < 0.002 ? `${ntsc * 1000}/1001` : `${Math.round(rate * 1000)}/1000`;
}
