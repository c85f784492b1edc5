import { colourOf, describeInit } from '@spancast/cmaf';
import type { AudioTrack, SubtitleTrack, VideoTrack } from '@spancast/contracts';
import type { MeasuredTrack } from './presentation.ts';
import { element, escapeXml } from './xml.ts';

// What an MPD says of a track by scheme and value (ISO/IEC 23009-1 §5.8).

const SCHEMES = {
  role: 'urn:mpeg:dash:role:2011',
  /** By which DVB-DASH players know whom a track is for. */
  purpose: 'urn:tva:metadata:cs:AudioPurposeCS:2007',
  channelCount: 'urn:mpeg:dash:23003:3:audio_channel_configuration:2011',
  dolbyChannels: 'tag:dolby.com,2014:dash:audio_channel_configuration:2011',
  dolbyExtension: 'tag:dolby.com,2018:dash:EC3_ExtensionType:2018',
  dolbyComplexity: 'tag:dolby.com,2018:dash:EC3_ExtensionComplexityIndex:2018',
  primaries: 'urn:mpeg:mpegB:cicp:ColourPrimaries',
  transfer: 'urn:mpeg:mpegB:cicp:TransferCharacteristics',
  matrix: 'urn:mpeg:mpegB:cicp:MatrixCoefficients',
};
const [VISUALLY_IMPAIRED, HARD_OF_HEARING] = [1, 2];
const AUDIO_ROLES = {
  description: { name: 'description', purpose: VISUALLY_IMPAIRED },
  commentary: { name: 'commentary', purpose: undefined },
  'clear-speech': { name: 'enhanced-audio-intelligibility', purpose: HARD_OF_HEARING },
};
/** Code points of ISO/IEC 23091-2. */
const [UNSPECIFIED, BT_2020, TRANSFERS] = [2, 9, { PQ: 16, HLG: 18 }];

/** A player that does not know an essential property passes the set over, which is right if it has another to show. */
export function colourProperties({ index, range }: MeasuredTrack<VideoTrack>, hasStandIn: boolean): string[] {
  const stated = colourOf(Buffer.from(index.init));
  const colour = range ? { primaries: BT_2020, matrix: BT_2020, ...stated, transfer: TRANSFERS[range] } : stated;
  if (!colour) return [];
  const name = range && hasStandIn ? 'EssentialProperty' : 'SupplementalProperty';
  return (['primaries', 'transfer', 'matrix'] as const)
    .filter((scheme) => colour[scheme] !== UNSPECIFIED)
    .map((scheme) => descriptor(name, scheme, colour[scheme]));
}

export function channelProperties({ index, kept, channels, jocComplexity }: MeasuredTrack<AudioTrack>): string[] {
  const format = kept && describeInit(Buffer.from(index.init));
  const chanmap = format?.kind === 'audio' ? format.chanmap?.toString(16).toUpperCase() : undefined;
  const layout = descriptor(
    'AudioChannelConfiguration',
    chanmap ? 'dolbyChannels' : 'channelCount',
    chanmap ?? channels,
  );
  if (!jocComplexity) return [layout];
  return [
    layout,
    descriptor('SupplementalProperty', 'dolbyExtension', 'JOC'),
    descriptor('SupplementalProperty', 'dolbyComplexity', jocComplexity),
  ];
}

export function describeSound(track: AudioTrack, isMain: boolean): string[] {
  const role = track.role && AUDIO_ROLES[track.role];
  return [
    labelOf(track),
    ...(role?.purpose ? [descriptor('Accessibility', 'purpose', role.purpose)] : []),
    ...rolesOf(isMain ? 'main' : 'alternate', role?.name),
  ];
}

/** DASH has no word for what a machine wrote, so automatic subtitles are marked only as a transcript. */
export function describeSubtitles(track: SubtitleTrack, isShown: boolean): string[] {
  const isSdh = track.sdh ?? track.inBand;
  return [
    labelOf(track),
    ...(isSdh ? [descriptor('Accessibility', 'purpose', HARD_OF_HEARING)] : []),
    ...(isSdh || track.automatic ? [descriptor('Accessibility', 'role', 'caption')] : []),
    ...rolesOf(track.forced ? 'forced-subtitle' : isSdh ? 'caption' : 'subtitle', isShown ? 'main' : undefined),
  ];
}

function labelOf({ label }: AudioTrack | SubtitleTrack): string {
  return element('Label', {}, escapeXml(label));
}

function rolesOf(...names: (string | undefined)[]): string[] {
  return names.flatMap((name) => (name ? descriptor('Role', 'role', name) : []));
}

function descriptor(name: string, scheme: keyof typeof SCHEMES, value: string | number): string {
  return element(name, { schemeIdUri: SCHEMES[scheme], value });
}
