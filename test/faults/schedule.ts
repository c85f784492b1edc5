import { Random } from '@spancast/workload';

export const PROCESS_FAULTS = ['kill', 'freeze', 'restart'];
export const NODE_FAULTS = [...PROCESS_FAULTS, 'corrupt', 'wipe'];
export const SSD_FAULTS = ['damage', 'remove', 'none'];
/** Every service but the storage nodes, with the names of its processes. */
export const SERVICES = [
  ['gateway'],
  ['rtsp-gateway'],
  ['media-edge-1', 'media-edge-2'],
  ['session'],
  ['admission'],
  ['ingest-1', 'ingest-2'],
  ['redis'],
  ['kafka'],
];
export const NODES = [1, 2, 3, 4, 5, 6, 7].map((number) => `storage-node-${number}`);
export const CUT_KINDS = ['dropped', 'black-holed'];
const GATEWAYS = ['gateway', 'rtsp-gateway'];
const READERS = [...GATEWAYS, 'media-edge', 'admission', 'ingest'];
/** Every two services that talk, as `[caller, callee]`. */
export const LINKS = Object.entries({
  'media-edge': GATEWAYS,
  admission: GATEWAYS,
  'storage-node': READERS,
  redis: [...READERS, 'session'],
  kafka: [...READERS, 'session'],
}).flatMap(([callee, callers]) => callers.map((caller) => [caller, callee]));
/** The fewest that hold every kind of fault, and hit every kind of process. */
export const SHORT_ROUNDS = NODE_FAULTS.length;
/** Longer than a job's lock lasts, so that a frozen worker wakes to find its job taken. */
const LONG_HOLD_MS = 16_000;

export function pick(random, items) {
  return items[Math.floor(random.between(0, items.length))];
}

/**
 * A round hits two storage nodes, which is all that 4+2 promises to survive, and then two other services. Before
 * that it cuts some links and heals them, and may harm the edges' SSDs.
 * With the same seed, a longer schedule begins with the shorter one.
 */
export function makeSchedule(seed, rounds) {
  const random = new Random(seed);
  const [nodeFault, processFault, service] = [NODE_FAULTS, PROCESS_FAULTS, SERVICES].map((deck) => deal(random, deck));
  const ssdFault = deal(new Random(seed), SSD_FAULTS);
  const cuts = dealCuts(new Random(seed));
  const ms = (from, to) => Math.round(random.between(from, to));
  const step = (fault, names) => ({ afterMs: ms(0, 800), fault, name: pick(random, names) });
  const twoNodes = (first = step(nodeFault(), NODES)) => [
    first,
    step(
      nodeFault(),
      NODES.filter((name) => name !== first.name),
    ),
  ];
  return Array.from({ length: rounds }, (_, round) => ({
    steps: [...twoNodes(), step(processFault(), service()), step(processFault(), service())],
    cuts: cuts(),
    ssdFault: ssdFault(),
    holdMs: round >= SHORT_ROUNDS && random.chance(0.15) ? LONG_HOLD_MS : ms(1500, 3000),
    thawsLast: random.chance(0.5),
  }));
}

export function describeRound({ steps, cuts, ssdFault, holdMs, thawsLast }, round) {
  const faults = steps.map(({ afterMs, fault, name }) => `+${afterMs} ms ${fault} ${name}`).join(', ');
  const links = cuts.map(({ caller, callee, kind }) => `${caller} to ${callee} ${kind}`).join(', ');
  return `${round + 1}. ${links}; SSDs: ${ssdFault}; ${faults}; hold ${holdMs} ms; ${thawsLast ? 'revive, thaw' : 'thaw, revive'}`;
}

/**
 * Each `SHORT_ROUNDS` rounds cut every link once in each way. A round's cuts touch one edge, one ingest worker and one
 * storage node, so that there is always a way round.
 */
function dealCuts(random) {
  const left = [];
  return () => {
    if (left.length === 0) {
      left.push(...Array.from({ length: SHORT_ROUNDS }, () => []));
      for (const link of LINKS) {
        const round = deal(random, left);
        for (const kind of CUT_KINDS) round().push({ link, kind });
      }
    }
    const chosen = [...SERVICES, NODES].map((names) => pick(random, names));
    const nameOf = (service) => chosen.find((name) => name.startsWith(service));
    return left
      .shift()
      .map(({ link: [caller, callee], kind }) => ({ caller: nameOf(caller), callee: nameOf(callee), kind }));
  };
}

/** Gives every card once, in random order, before it gives any again. */
function deal(random, deck) {
  const left = [];
  return () => {
    if (left.length === 0) left.push(...deck);
    return left.splice(Math.floor(random.between(0, left.length)), 1)[0];
  };
}
