import { sleep } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import type { Members } from '../membership/members.ts';
import type { StripedObject } from '../objects/striped-object.ts';
import { candidatesOf } from '../placement/candidates.ts';
import { domainsOf, stayingNodes } from '../placement/stripes.ts';
import type { ArrayInternals } from '../upkeep/parts.ts';
import { type Destination, type Move, type Obstacle, Planner } from './plan.ts';

/** Viewers are served between so many objects. */
const OBJECTS_AT_A_STRETCH = 200;

export interface Plan {
  readonly moves: Move[];
  readonly obstacles: Obstacle[];
}

/** The array without the nodes that are leaving, and without `others`. */
export function destinationOf(members: Members, others: readonly string[] = []): Destination {
  const staying = stayingNodes(members).filter((node) => !others.includes(node));
  return {
    candidates: candidatesOf(members).filter(({ node }) => !others.includes(node)),
    domains: domainsOf(members, staying),
    liveDomains: domainsOf(
      members,
      staying.filter((node) => members.usable(node).length > 0),
    ),
    isLeaving: (node) => others.includes(node) || !!members.departureOf(node),
    domainOf: (node) => members.domainOf(node),
  };
}

export async function planEach(
  { manifests, clock }: ArrayInternals,
  to: Destination,
  decide: (planner: Planner, object: StripedObject) => Move | Obstacle | undefined,
): Promise<Plan> {
  const planner = new Planner(to);
  const plan: Plan = { moves: [], obstacles: [] };
  let planned = 0;
  for await (const object of manifests.list('')) {
    const outcome = decide(planner, object);
    if (outcome && 'lacks' in outcome) plan.obstacles.push(outcome);
    else if (outcome) plan.moves.push(outcome);
    if (++planned % OBJECTS_AT_A_STRETCH === 0) await sleep(clock, 0);
  }
  return plan;
}

/** `purpose` follows "to", as in `retire the node`. */
export function refusalFor({ obstacles }: Plan, purpose: string): Refusal | undefined {
  if (obstacles.length === 0) return undefined;
  const count = `${obstacles.length} of the stored files`;
  return obstacles.some(({ lacks }) => lacks === 'nodes')
    ? new Refusal('conflict', `Too few storage nodes are up to ${purpose}: ${count} would have nowhere to go.`)
    : new Refusal(
        'no-space',
        `There is too little room to ${purpose}: ${count} would not fit. Add disks or nodes first.`,
      );
}
