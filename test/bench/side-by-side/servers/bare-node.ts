import { startPeer } from './peer.ts';

const PROGRAM = `
  import { readFileSync } from 'node:fs';
  import { createServer } from 'node:http';
  const [root, host, port] = process.argv.slice(2);
  const files = new Map();
  createServer(({ url }, response) => {
    if (!files.has(url)) files.set(url, readFileSync(root + url));
    response.end(files.get(url));
  }).listen(port, host);`;

/** Not a peer but a floor: Node's HTTP server sending whole files from memory, and doing nothing else. */
export function bareNode(root) {
  return startPeer(process.execPath, ({ address }) => ({
    files: { 'server.mjs': PROGRAM },
    args: ['server.mjs', root, ...address.split(':')],
  }));
}
