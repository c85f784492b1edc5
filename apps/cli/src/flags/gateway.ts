import { Refusal } from '@spancast/contracts';
import type { Option } from 'commander';
import { flag, urlWith } from './flag.ts';

export interface GatewayFlags {
  readonly adminToken?: string;
  readonly publicUrl?: string;
  readonly rtspUrl?: string;
}

export function gatewayFlags(): Option[] {
  const guards = 'guards all that changes or is not public; best set by its variable';
  return [
    // Not through `flag`'s parser, whose errors repeat the value.
    flag('--admin-token <token>', guards).argParser(adminToken),
    flag('--public-url <url>', 'where viewers reach the site, if a proxy hides that', urlWith('http', 'https')),
    flag('--rtsp-url <url>', 'where viewers reach RTSP, if not at the same host as the site', urlWith('rtsp', 'rtsps')),
  ];
}

function adminToken(text: string): string {
  if (/^[!-~]{1,1024}$/.test(text.trim())) return text.trim();
  throw new Refusal('invalid', '--admin-token must be 1 to 1024 visible ASCII characters, with no spaces.');
}
