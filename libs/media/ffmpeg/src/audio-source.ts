import type { AudioTrack } from '@spancast/contracts';
import { type NamedSource, namesOf, type StreamReport } from './probe-report.ts';

/** What a sound is for, if it is not the main one. */
export type AudioRole = NonNullable<AudioTrack['role']>;

export interface AudioSource extends NamedSource {
  readonly profile: string | undefined;
  readonly channels: number;
  readonly sampleRate: number;
  readonly bitsPerSecond: number | undefined;
  readonly isDefault: boolean;
  readonly canCopy: boolean;
  readonly role: AudioRole | undefined;
  /** The loudspeaker that a mono stream says it is for, such as `FL`. */
  readonly speaker: string | undefined;
  /** Known only once a pass has met the change. */
  readonly changesRate?: boolean;
  /** The mono streams that make up this sound, if it is not one stream. The first is at `index`. */
  readonly parts?: readonly { readonly index: number; readonly speaker: string }[];
}

/** Containers flag a role. Where they cannot, or the maker did not, the track's title may say it. */
const ROLES: readonly { role: AudioRole; flags: readonly string[]; title: RegExp }[] = [
  {
    role: 'description',
    flags: ['visual_impaired', 'descriptions'],
    title: /audio.?de(s[ck]ri)|descriptive|described|hörfilm|\bDVS\b/i,
  },
  { role: 'commentary', flags: ['comment'], title: /commentary|commentaire|comentario|kommentar/i },
  { role: 'clear-speech', flags: ['hearing_impaired'], title: /clear speech|klare sprache/i },
];
const DENIAL = /\b(no|without|sans|sin|ohne)\b/i;
/** Broadcasters put these in the place of a described track's language. */
const DESCRIPTION_CODES = /^(qad|nar)$/;

/** The default is the sound that the file prefers among those with no role. */
export function describeSounds(streams: readonly StreamReport[]): AudioSource[] {
  const plain = streams.filter((stream) => !roleOf(stream));
  const candidates = plain.length > 0 ? plain : streams;
  const preferred = candidates.find((stream) => stream.disposition.default) ?? candidates[0];
  return streams.map((stream) => {
    const { codec_name: codec, profile, channels, sample_rate: sampleRate = 0 } = stream;
    const names = namesOf(stream);
    return {
      ...names,
      language: DESCRIPTION_CODES.test(names.language ?? '') ? undefined : names.language,
      profile,
      channels,
      sampleRate,
      bitsPerSecond: stream.bit_rate,
      isDefault: stream === preferred,
      canCopy: codec === 'aac' && profile === 'LC' && channels <= 2 && sampleRate <= 48_000,
      role: roleOf(stream),
      speaker: /^(?:1 channels \()?([A-Z]+)\)?$/.exec(stream.channel_layout ?? '')?.[1],
    };
  });
}

export function roleInTitle(label: string): AudioRole | undefined {
  return DENIAL.test(label) ? undefined : ROLES.find(({ title }) => title.test(label))?.role;
}

function roleOf(stream: StreamReport): AudioRole | undefined {
  const { language = '', label = '' } = namesOf(stream);
  if (DESCRIPTION_CODES.test(language)) return 'description';
  const flagged = ROLES.find(({ flags }) => flags.some((flag) => stream.disposition[flag]));
  return flagged?.role ?? roleInTitle(label);
}
