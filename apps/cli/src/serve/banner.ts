import { existsSync } from 'node:fs';
import { authority } from '@spancast/http';
import { formatSize } from '@spancast/units';
import type { ServeFlags } from '../flags/serve.ts';
import { formatTable, print } from '../output.ts';

const MAX_NODES_NAMED = 8;

interface Serving {
  readonly port: number;
  readonly rtspPort: number;
  readonly folders: readonly string[];
  readonly adminToken: string;
  readonly makingDemo: boolean;
  readonly isClosed: boolean;
}

/** Shows the admin token only when it is the one that the server made. */
export function printBanner(flags: ServeFlags, serving: Serving): void {
  const { port, rtspPort, folders, adminToken, makingDemo, isClosed } = serving;
  const host = ['0.0.0.0', '::'].includes(flags.host) ? '127.0.0.1' : flags.host;
  const url = `http://${authority(host, port)}`;
  const { storage } = flags;
  const ownToken = flags.adminToken === undefined;
  const moved = flags.rtspPort !== 0 && flags.rtspPort !== rtspPort;
  const details = formatTable([
    ['  Console', `${url}/console${ownToken ? `#token=${encodeURIComponent(adminToken)}` : ''}`],
    ...(ownToken ? [['  Admin token', adminToken]] : []),
    ...(isClosed ? [['  Sign-in', 'required, until --require-sign-in off is given']] : []),
    // Quoted, since a group's name may have spaces, and so a list without its commas is one name.
    ...(flags.adminGroups ? [['  Admin groups', flags.adminGroups.map((group) => `"${group}"`).join(', ')]] : []),
    ['  RTSP', `rtsp://${authority(host, rtspPort)}${moved ? ` (port ${flags.rtspPort} is in use)` : ''}`],
    ['  Cache', `${formatSize(flags.cache)}, ${flags.policy}`],
    ...(flags.ssdCache ? [['  SSD cache', `${formatSize(flags.ssdCache)} in ${flags.ssdDir ?? flags.data}`]] : []),
    ['  Data', flags.data],
    ...(storage
      ? [['  Storage', storage.kind === 's3' ? `s3://${storage.bucket}/${storage.prefix}` : nameNodes(storage.urls)]]
      : []),
    ...(makingDemo ? [['  Demo', 'a few titles are being made; give a folder to serve your own']] : []),
    ...folders.map((folder) => [
      '  Watching',
      existsSync(folder) ? folder : `${folder} (does not exist: waiting for it)`,
    ]),
  ]);
  // In one write, so that a script which waits for the first line finds the rest.
  print(`Spancast is running at ${url}\n${details}`);
}

function nameNodes(urls: readonly string[]): string {
  const more = urls.length - MAX_NODES_NAMED;
  return `${urls.slice(0, MAX_NODES_NAMED).join(', ')}${more > 0 ? ` and ${more} more` : ''}`;
}
