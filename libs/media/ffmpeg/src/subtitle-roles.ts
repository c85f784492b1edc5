import { namesOf, type StreamReport } from './probe-report.ts';

/** Whom a subtitle stream is for. */
export interface SubtitleRoles {
  /** Only what a viewer of the main sound would not understand. */
  readonly forced: boolean;
  /** For the deaf and hard of hearing. */
  readonly sdh: boolean;
}

const FORCED = /\bforced\b|\bforcés?(?!\w)|\bforzad[oa]s?\b|\berzwungen|\bforeign (parts|only)\b/i;
const SDH = /\b(sdh|cc|hoh|deaf|sourds)\b|closed.?caption|hearing.?impaired|hard.of.hearing|hörgeschädigt/i;
/** As in "Non-SDH", "SDH removed" and "CC BY 4.0". */
const DENIED = /\b(no[nt]?|without|sans|sin|ohne)[ -]\S+|\S+ removed\b|\bcc[ -]by\b/gi;

/** Containers flag a role. Where they cannot, or the maker did not, the track's title may say it. */
export function subtitleRolesOf(stream: StreamReport): SubtitleRoles {
  const { codec, language = '', label = '' } = namesOf(stream);
  const { forced, hearing_impaired: impaired, captions } = stream.disposition;
  const title = label.replace(DENIED, '');
  const saysHi = /\bHI\b/.test(title) && !/^hin?$/.test(language);
  return {
    forced: forced === 1 || FORCED.test(title),
    sdh: impaired === 1 || captions === 1 || codec === 'eia_608' || SDH.test(title) || saysHi,
  };
}
