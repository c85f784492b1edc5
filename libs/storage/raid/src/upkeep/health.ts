import { type DiskHealth, type NodeHealth, type RaidLevel, shapeOf, type StorageHealth } from '@spancast/contracts';
import type { Peer } from '../membership/peer.ts';
import type { Members } from '../membership/members.ts';
import { departedAt, knowsCharters, workingDisks } from '../membership/seating.ts';
import { ARRAY_FORMAT, type DiskStatus } from '../node-port.ts';
import { domainsOf, stayingNodes, widthOf } from '../placement/stripes.ts';
import { seatsByDisk, seatsOf, urlOf } from '../roster.ts';

/** The array as the nodes last reported it. `debts` counts the objects whose shards do not match their manifests. */
export function healthOf(members: Members, level: RaidLevel, debts: number, isFailed: boolean): StorageHealth {
  const nodes = nodeHealth(members);
  const problems = problemsOf(members, debts, nodes);
  const staying = stayingNodes(members);
  if (members.charter && domainsOf(members, staying) <= shapeOf(level).parityUnits)
    problems.push(
      `Nothing can be stored: the failure domains are too few for RAID ${level}. See each node's --failure-domain.`,
    );
  const width = members.charter ? widthOf(level, domainsOf(members, staying)) : members.size;
  const { parityUnits } = shapeOf(level);
  const sum = (field: 'totalBytes' | 'freeBytes'): number => {
    const byDomain = new Map<string, number>();
    for (const { seat, disk } of staying.flatMap((node) => members.usable(node))) {
      const domain = members.domainOf(seat.node);
      byDomain.set(domain, (byDomain.get(domain) ?? 0) + (disk?.[field] ?? 0));
    }
    const sizes = [...byDomain.values()].sort((a, b) => b - a);
    const striped = Math.floor(Math.max(0, 1 - parityUnits / width) * total(sizes));
    // Titles outlast the loss of the largest domains, so they must fit in the rest.
    return members.charter ? Math.min(striped, total(sizes.slice(parityUnits))) : striped;
  };
  return {
    kind: 'array',
    state: isFailed ? 'failed' : problems.length > 0 ? 'degraded' : 'healthy',
    problem: problems.length > 0 ? problems.join(' ') : null,
    raid: level,
    totalBytes: sum('totalBytes'),
    freeBytes: sum('freeBytes'),
    nodes,
    format: members.charter ? ARRAY_FORMAT : 1,
    retired: departed(members, 'retired').map(({ url }) => url),
  };
}

function total(sizes: readonly number[]): number {
  return sizes.reduce((sum, bytes) => sum + bytes, 0);
}

/** All that is wrong, in sentences. */
export function problemsOf(members: Members, debts: number, nodes = nodeHealth(members)): string[] {
  const problems = nodes.flatMap(({ url, problem, disks }) => {
    if (problem !== null) return problem;
    return disks.flatMap((disk) => (disk.problem === null ? [] : `The disk ${disk.path} at ${url}: ${disk.problem}`));
  });
  for (const peer of members.located()) {
    if (!peer.isUp || members.replicaAt(peer)?.complete !== false) continue;
    problems.push(`The records at ${peer.url} are not up to date.`);
  }
  if (members.charter?.sweep && stayingNodes(members).length === members.size)
    problems.push('Some shards are still to be rebuilt from nodes that have left.');
  if (debts > 0) problems.push(`${debts} ${debts === 1 ? 'object awaits' : 'objects await'} a rebuild.`);
  return problems;
}

function nodeHealth(members: Members): NodeHealth[] {
  const remaining = remainingNodes(members).map((node) => {
    const [domain, leaving] = [node.id === null ? null : members.domainOf(node.id), members.departureOf(node.id ?? '')];
    return {
      ...node,
      ...(domain !== node.id && domain !== null && { domain }),
      ...(leaving && leaving !== 'retired' && { leaving }),
    };
  });
  // Nothing is at risk, but a machine is broken.
  const evacuated = departed(members, 'evacuated').map(({ id, url }): NodeHealth => {
    const problem = `The node at ${url} was dead too long, and has been rebuilt onto the others. Bring it back, or retire it.`;
    return { id, url, state: 'down', problem, disks: [], leaving: 'evacuated' };
  });
  return [...remaining, ...evacuated];
}

/** The nodes that have gone this way, unless a member has taken their address. */
export function departed(members: Members, way: 'retired' | 'evacuated'): { id: string; url: string }[] {
  const { roster, peers } = members;
  const ids = Object.entries(members.charter?.departures ?? {}).flatMap(([id, departure]) =>
    departure === way ? id : [],
  );
  if (ids.length === 0) return [];
  const seenAt = new Map(peers.map((peer) => [departedAt(roster, peer), peer.url]));
  const taken = new Set(members.located().map(({ url }) => url));
  return ids.map((id) => ({ id, url: seenAt.get(id) ?? urlOf(roster, id) })).filter(({ url }) => !taken.has(url));
}

function remainingNodes(members: Members): NodeHealth[] {
  const { roster } = members;
  const peers = members.peers.filter((peer) => members.nodeOf(peer) ?? departedAt(roster, peer) === undefined);
  const listed = peers.map((peer) => describePeer(members, peer));
  return listed.concat(
    members.unlisted().map((id) => {
      const url = urlOf(roster, id);
      const problem = `The member last seen at ${url} is missing from the list. Add it to --storage, or retire it.`;
      return { id, url, state: 'down', problem, disks: [] };
    }),
  );
}

function describePeer(members: Members, peer: Peer): NodeHealth {
  const { url, failure, status } = peer;
  const id = members.nodeOf(peer) ?? null;
  if (failure) {
    const disks = (status?.disks ?? []).map((disk) => failed(disk, 'Its node is down.'));
    const isStranger = id === null && members.located().length === members.size;
    const problem =
      failure.message + (isStranger ? ' It has not joined the array: check its address in --storage.' : '');
    return { id, url, state: failure.kind === 'unavailable' ? 'down' : 'refused', problem, disks };
  }
  if (members.charter && !knowsCharters(status)) {
    return {
      id,
      url,
      state: 'refused',
      problem: `The node at ${url} runs a release too old for this array.`,
      disks: [],
    };
  }
  const disks = (status?.disks ?? []).map((disk) => describeDisk(members, id, disk));
  if (disks.every((disk) => disk.state === 'failed') && workingDisks(status).length > 0) {
    const problem = `The node at ${url} is not used. ${disks[0]?.problem ?? ''}`;
    return { id, url, state: 'refused', problem, disks };
  }
  const seats = id === null ? [] : seatsOf(members.roster, id);
  const vacant = seats.filter((seat) => !members.holder(seat)?.disk);
  // A disk that shows as failed stands for one of the vacant seats.
  for (const { disk } of vacant.slice(disks.filter(({ state }) => state === 'failed').length)) {
    const problem = 'It is missing: give the node another --disk.';
    disks.push({ id: disk, path: disk, state: 'failed', totalBytes: null, freeBytes: null, problem });
  }
  return { id, url, state: 'up', problem: null, disks };
}

function describeDisk({ roster }: Members, node: string | null, disk: DiskStatus): DiskHealth {
  const { id, array, path, totalBytes, freeBytes, problem } = disk;
  const seat = seatsByDisk(roster).get(id ?? '');
  if (problem !== null) return failed(disk, problem);
  if (array === null) return failed(disk, 'It is blank, and will be used once every other node answers.');
  if (array !== roster.array) return failed(disk, 'It belongs to another array. Empty it to use it here.');
  if (!seat) return failed(disk, 'It has been replaced. Empty it to use it again.');
  if (seat.node !== node) return failed(disk, `It belongs with the node last at ${urlOf(roster, seat.node)}.`);
  const state = seat.rebuilding ? 'rebuilding' : 'healthy';
  return { id, path, state, totalBytes, freeBytes, problem: seat.rebuilding ? 'It is not yet rebuilt.' : null };
}

function failed({ id, path }: DiskStatus, problem: string): DiskHealth {
  return { id, path, state: 'failed', totalBytes: null, freeBytes: null, problem };
}
