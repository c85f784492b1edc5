import { rendezvousOrder } from './rendezvous.ts';

/** In multiples of the mean load: an edge takes on no further title above the first, and sheds titles above the second. */
const NEW_TITLE_BOUND = 1.1;
const SPILL_BOUND = 1.5;
/** Below this, as when it is new, an edge draws the titles that rank it first from edges that are above the mean. */
const DRAW_BOUND = 0.5;
/** An edge with fewer viewers than this is never too busy, however idle the others are. */
const LIGHT_VIEWERS = 32;
/** Titles times edges. Past this the orders are forgotten, and worked out again as they are needed. */
const MAX_RANKED = 2_000_000;

export interface EdgeLoad {
  readonly id: string;
  readonly viewers: number;
}

/**
 * Rendezvous hashing with bounded loads, after Mirrokni, Thorup and Zadimoghaddam, "Consistent Hashing with Bounded
 * Loads". A viewer follows the title's previous viewer while that edge has room, since a span forms only between
 * neighbours on one edge. So a title that spills does so in long runs, not viewer by viewer.
 *
 * Following takes two look-ups at most. A title's order is worked out when it is first needed, once for each set of edges.
 */
export class Router<Edge extends EdgeLoad> {
  private readonly latest = new Map<string, { readonly edge: Edge; readonly wallMs: number }>();
  private readonly orders = new Map<string, readonly Edge[]>();

  constructor(private readonly edges: readonly Edge[]) {}

  noteArrival(titleId: string, edge: Edge, wallMs: number): void {
    if (wallMs >= (this.latest.get(titleId)?.wallMs ?? -Infinity)) this.latest.set(titleId, { edge, wallMs });
  }

  forgetArrivals(): void {
    this.latest.clear();
  }

  /** `viewers` are those of all the edges. Undefined when none can carry this one. */
  route(titleId: string, viewers: number, canCarry: (edge: Edge) => boolean): Edge | undefined {
    const mean = (viewers + 1) / this.edges.length;
    const suits = (edge: Edge, bound: number): boolean =>
      edge.viewers < Math.max(LIGHT_VIEWERS, bound * mean) && canCarry(edge);
    const latest = this.latest.get(titleId)?.edge;
    if (latest && suits(latest, 1)) return latest;
    const order = this.orderOf(titleId);
    const [first] = order;
    if (first && first.viewers < DRAW_BOUND * mean && canCarry(first)) return first;
    if (latest && suits(latest, SPILL_BOUND)) return latest;
    const light = order.find((edge) => suits(edge, NEW_TITLE_BOUND));
    return light ?? (latest && canCarry(latest) ? latest : order.find(canCarry));
  }

  private orderOf(titleId: string): readonly Edge[] {
    if (this.edges.length <= 1) return this.edges;
    if (this.orders.size * this.edges.length > MAX_RANKED) this.orders.clear();
    const order = this.orders.get(titleId) ?? rendezvousOrder(titleId, this.edges);
    this.orders.set(titleId, order);
    return order;
  }
}
