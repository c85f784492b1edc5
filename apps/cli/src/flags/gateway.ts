import type { Option } from 'commander';
import { flag, urlWith } from './flag.ts';

export interface GatewayFlags {
  readonly adminToken?: string;
  readonly publicUrl?: string;
  readonly rtspUrl?: string;
}

export function gatewayFlags(): Option[] {
  return [
    flag('--admin-token <token>', 'guards all that changes or is not public; best set by its variable', adminToken),
    flag('--public-url <url>', 'where viewers reach the site, if a proxy hides that', urlWith('http', 'https')),
    flag('--rtsp-url <url>', 'where viewers reach RTSP, if not at the same host as the site', urlWith('rtsp', 'rtsps')),
  ];
}

function adminToken(text: string): string {
  if (!/^[!-~]{1,1024}$/.test(text.trim())) throw new RangeError('It must be 1 to 1024 visible ASCII characters.');
  return text.trim();
}
