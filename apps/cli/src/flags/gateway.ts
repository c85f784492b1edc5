import { Refusal } from '@spancast/contracts';
import type { Option } from 'commander';
import { flag, oneOf, urlWith } from './flag.ts';

const MAX_SITE_NAME_LENGTH = 60;

export interface GatewayFlags {
  readonly adminToken?: string;
  readonly publicUrl?: string;
  readonly rtspUrl?: string;
  readonly siteName?: string;
  readonly siteLogo?: string;
  readonly mp4: 'on' | 'off';
}

export function gatewayFlags(): Option[] {
  const guards = 'guards all that changes or is not public; best set by its variable';
  return [
    // Not through `flag`'s parser, whose errors repeat the value.
    flag('--admin-token <token>', guards).argParser(adminToken),
    flag('--public-url <url>', 'where viewers reach the site, if a proxy hides that; may have a path', publicUrl),
    flag('--rtsp-url <url>', 'where viewers reach RTSP, if not at the same host as the site', urlWith('rtsp', 'rtsps')),
    flag('--site-name <name>', "shown in the site's header and in each page's title", siteName),
    flag('--site-logo <file>', "a PNG, JPEG, WebP or SVG for the site's header and icon"),
    flag(
      '--mp4 <on|off>',
      'offer each title as a plain MP4, for downloads and old players',
      oneOf(['on', 'off']),
      'on',
    ),
  ];
}

function adminToken(text: string): string {
  if (/^[!-~]{1,1024}$/.test(text.trim())) return text.trim();
  throw new Refusal('invalid', '--admin-token must be 1 to 1024 visible ASCII characters, with no spaces.');
}

function publicUrl(text: string): string {
  const url = urlWith('http', 'https')(text);
  if (/[?#]/.test(url) || new URL(url).pathname.includes('//')) {
    throw new RangeError('It may have a path, such as /video, but no query, fragment or doubled slash.');
  }
  return url;
}

function siteName(text: string): string {
  const name = text.trim();
  if (name && name.length <= MAX_SITE_NAME_LENGTH && !/\p{Cc}/u.test(name)) return name;
  throw new RangeError(`It must be 1 to ${MAX_SITE_NAME_LENGTH} characters, on one line.`);
}
