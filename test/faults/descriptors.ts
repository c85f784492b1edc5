import { readFileSync } from 'node:fs';
import { descriptorsOf } from '../support/process-usage.ts';

const [ESTABLISHED, LISTENING] = ['01', '0A'];

/**
 * Each service's open descriptors, counted by kind, from Linux's /proc. A `pooled` one joins two services, and is kept
 * for a minute or so after use. An `orphaned` one is a socket whose other end has gone. Those to this process are left out.
 */
export function countDescriptors(members) {
  const tcp = new Map(
    rows('tcp').map(([, local, remote, state, , , , , , inode]) => [inode, { local, remote, state }]),
  );
  const others = new Set([...rows('unix').map((row) => row[6]), ...rows('udp').map((row) => row[9])]);
  const ownEnds = new Set(descriptorsOf('self').map((target) => tcp.get(inodeOf(target))?.local));
  const kindOf = (target) => {
    const inode = inodeOf(target);
    if (!inode || others.has(inode)) return 'files';
    const { state, remote } = tcp.get(inode) ?? {};
    if (state === LISTENING) return 'files';
    if (state !== ESTABLISHED) return 'orphaned';
    const peer = members.find(({ port }) => port === parseInt(remote.split(':')[1], 16))?.service;
    if (peer === 'redis' || peer === 'kafka') return peer;
    return !peer && ownEnds.has(remote) ? undefined : 'pooled';
  };
  const count = (pid) => {
    const counts = { files: 0, redis: 0, kafka: 0, pooled: 0, orphaned: 0 };
    for (const kind of descriptorsOf(pid).map(kindOf)) if (kind) counts[kind]++;
    return counts;
  };
  return Object.fromEntries(
    members.filter(({ metricsPort }) => metricsPort).map(({ name, pid }) => [name, count(pid)]),
  );
}

function rows(table) {
  const [, ...lines] = readFileSync(`/proc/self/net/${table}`, 'utf8').trim().split('\n');
  return lines.map((line) => line.trim().split(/\s+/));
}

function inodeOf(target) {
  return /^socket:\[(\d+)\]$/.exec(target)?.[1];
}
