import { Refusal } from '@spancast/contracts';
import { mergeRosters, nodesOf, remaining, type Roster, urlOf } from '../roster.ts';
import { quorumOfFormat1 } from '../records/quorums.ts';
import type { Peer } from './peer.ts';
import { departedAt, foundRoster, identify, workingDisks } from './seating.ts';

/**
 * The array that freshly probed nodes belong to, or a new one if all are blank. Refuses with `unavailable` if waiting
 * may help, and otherwise with what is wrong with the list.
 */
export function discover(peers: readonly Peer[], wallMs: number): Roster {
  refuseDuplicates(peers);
  const copies = peers.flatMap((peer) => peer.status?.arrays ?? []).map(({ roster }) => roster);
  const candidates = mergeRosters(copies).map((roster) => {
    const members = new Set(peers.flatMap((peer) => identify(remaining(roster), peer.status) ?? []));
    const disks = peers.flatMap((peer) => workingDisks(peer.status)).filter((disk) => disk.array === roster.array);
    return { roster, members, disks: disks.length };
  });
  const [first, second] = candidates.sort((a, b) => b.members.size - a.members.size || b.disks - a.disks);
  const expected = peers.filter((peer) => !first || departedAt(first.roster, peer) === undefined);
  const silent = expected.filter((peer) => workingDisks(peer.status).length === 0);

  if (!first) {
    if (silent.length > 0) throw whySilent(silent);
    const sightings = peers.map(({ url, status }) => ({ url, status, wasNode: undefined }));
    return foundRoster(sightings, wallMs);
  }
  const { roster, members } = first;
  const [nodes, parity] = [nodesOf(remaining(roster)), roster.charter?.parity ?? 1];
  const absent = nodes.filter((node) => !members.has(node));
  const isTie = second?.members.size === members.size && second.disks === first.disks;
  if (silent.length > 0) {
    const least = roster.charter ? 1 : quorumOfFormat1(nodes).reads;
    const isMostlySilent = members.size < silent.length && !(roster.charter && silent.length <= parity);
    if (isTie || isMostlySilent || members.size < least) throw whySilent(silent);
    return roster;
  }
  if (isTie) throw new Refusal('invalid', 'The storage nodes in the list belong to different arrays.');
  const isOursOrBlank = ({ status }: Peer): boolean =>
    workingDisks(status).some(({ array }) => array === null || array === roster.array);
  if (nodes.length - expected.filter(isOursOrBlank).length > parity) {
    const urls = absent.map((node) => urlOf(roster, node)).join(', ');
    throw new Refusal('invalid', `The list of storage nodes lacks ${absent.length} of the array's, last at ${urls}.`);
  }
  return roster;
}

function refuseDuplicates(peers: readonly Peer[]): void {
  const urlOfDisk = new Map<string, string>();
  for (const { url, status } of peers) {
    for (const { id } of workingDisks(status)) {
      const other = urlOfDisk.get(id);
      if (other) throw new Refusal('invalid', `${other} and ${url} are one storage node, or hold copies of one disk.`);
      urlOfDisk.set(id, url);
    }
  }
}

function whySilent(silent: readonly Peer[]): Refusal {
  const final = silent.find(({ failure }) => failure && failure.kind !== 'unavailable')?.failure;
  const reasons = silent.map(({ url, failure }) => failure?.message ?? `The node at ${url} has no working disk.`);
  return final ?? new Refusal('unavailable', reasons.join(' '));
}
