import type { Peer } from './peer.ts';

// A process sends the same few probes however many nodes there are, so in a wide array each node's turn comes seldom.
// That is enough: a node that fails is found out by whoever uses it, and is then among the few that are watched closely.

const SOUND = { probesPerTick: 1, periodTicks: 10 };
const TROUBLED = { probesPerTick: 2, periodTicks: 5 };
/** Of each kind, when a caller cannot wait for their turn. */
const PROBES_AT_A_GLANCE = 16;

export function dueForProbe(peers: readonly Peer[]): Peer[] {
  const due = (isTroubled: boolean, { probesPerTick, periodTicks }: typeof SOUND): Peer[] =>
    longestUnheard(
      peers.filter((peer) => peer.ticksSinceProbe >= periodTicks && peer.isTroubled === isTroubled),
      probesPerTick,
    );
  return [...due(true, TROUBLED), ...due(false, SOUND)];
}

export function worthAGlance(peers: readonly Peer[]): Peer[] {
  const ofKind = (isTroubled: boolean): Peer[] => peers.filter((peer) => peer.isTroubled === isTroubled);
  return [true, false].flatMap((isTroubled) => longestUnheard(ofKind(isTroubled), PROBES_AT_A_GLANCE));
}

function longestUnheard(peers: Peer[], count: number): Peer[] {
  return peers.sort((a, b) => b.ticksSinceProbe - a.ticksSinceProbe || 0).slice(0, count);
}
