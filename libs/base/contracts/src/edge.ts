import { z } from 'zod';

/** All that an edge knows of a track. It travels with each read, so an edge needs no catalogue. */
export const TrackRef = z.object({
  titleId: z.string(),
  trackId: z.string(),
  kind: z.enum(['video', 'audio']),
  objectKey: z.string(),
  sizeBytes: z.int().positive(),
  durationSeconds: z.number().positive(),
});
export type TrackRef = z.infer<typeof TrackRef>;

/** Who is asking. A session plays at most one track of each kind at a time. */
export interface Viewer {
  readonly sessionId: string;
  /** Where admission put the viewer. Absent when the gate failed open; ignored when there is one edge. */
  readonly edgeId?: string | undefined;
  /** When the gate set storage bandwidth aside for it. Absent if it was let in free or unchecked. */
  readonly pricedWallMs?: number | undefined;
  /** What its portal or its sign-in calls it. Absent for an anonymous viewer. */
  readonly name?: string | undefined;
}

/** Bytes [fromBytes, toBytes) of a track, which play during [fromSeconds, toSeconds) of the title. */
export interface EdgeRead {
  /** Absent for a read that belongs to no session, such as a CDN's: it is served but not followed. */
  readonly viewer?: Viewer | undefined;
  /** Instead of `viewer`, for one who picks out key frames: its promise pays for the read, but it is not playing. */
  readonly sampler?: Viewer | undefined;
  readonly track: TrackRef;
  readonly fromBytes: number;
  readonly toBytes: number;
  readonly fromSeconds: number;
  readonly toSeconds: number;
  /** How long the player can go on without these bytes, when it says so (CMCD). */
  readonly deadlineInMs?: number | undefined;
  /** The viewer takes bytes as fast as they come, as a download does, so its pace is not what it needs. */
  readonly isGreedy?: boolean | undefined;
}

/** Where an edge sends bytes. Chunks are views of the block pool, lent until `done` or `abort`. */
export interface ByteSink {
  /** Calls `done` exactly once, perhaps before returning. The next write waits for it. */
  write(chunks: readonly Uint8Array[], done: (error?: Error) => void): void;
  /** Gives up on the reader and lets go of every lent chunk at once. */
  abort(reason: Error): void;
}

const count = z.number().nonnegative();

/** Totals since the edge started, and its state now. Every number can be summed over edges. */
export const EdgeStats = z.object({
  viewers: count,
  deliveredBytes: count,
  storageReadBytes: count,
  deadlineMisses: count,
  cacheBytes: count,
  bridges: count,
  /** All 0 with no SSD. An edge of an earlier release leaves them out. */
  ssdBytes: count.default(0),
  ssdHeldBytes: count.default(0),
  ssdReadBytes: count.default(0),
  ssdWrittenBytes: count.default(0),
  ssdFaults: count.default(0),
  /** How many SSDs are full, slow or failed now. */
  ssdsInTrouble: count.default(0),
  blocks: z.object({ free: count, reserved: count, pavement: count, hot: count, reclaim: count }),
});
export type EdgeStats = z.infer<typeof EdgeStats>;

export const SsdState = z.enum(['loading', 'ready', 'full', 'slow', 'failed']);
export type SsdState = z.infer<typeof SsdState>;

const TierPlan = z.object({ txSeconds: count, intervalBudgetBytes: count, prefixBytes: count });
/** What a tier holds of what a plan divides it into. A block may be in a prefix and in an interval at once. */
const Held = z.object({ intervalBytes: count, prefixBytes: count });
export type Held = z.infer<typeof Held>;
const Ranges = z.array(z.tuple([count, count]));

/** The busiest tracks of one edge, for the console. */
export const CachePicture = z.object({
  edgeId: z.string(),
  policy: z.string(),
  plan: TierPlan.extend({ ageSeconds: count }).nullable(),
  held: Held.optional(),
  ssd: z
    .object({
      state: SsdState,
      problem: z.string().nullable(),
      sizeBytes: count,
      heldBytes: count,
      plan: TierPlan.nullable(),
      held: Held,
    })
    .optional(),
  tracks: z.array(
    z.object({
      titleId: z.string(),
      trackId: z.string(),
      kind: TrackRef.shape.kind,
      durationSeconds: count,
      prefixSeconds: count,
      /** A bridged viewer has everything up to the viewer ahead in memory or on the SSD. */
      viewers: z.array(z.object({ positionSeconds: count, bridged: z.boolean() })),
      cachedSeconds: Ranges,
      ssdSeconds: Ranges.optional(),
    }),
  ),
});
export type CachePicture = z.infer<typeof CachePicture>;

/** The edges, as a gateway sees them: one in its own process, or a fleet over HTTP. */
export interface Edges {
  /** Resolves once the sink has taken the last byte. Rejects with the sink's error, or with a `Refusal`. */
  send(read: EdgeRead, sink: ByteSink): Promise<void>;
  /** The viewer has gone for certain. Most just fall silent. */
  leave(titleId: string, viewer: Viewer): void;
  /** One entry for each edge that answers. */
  stats(): Promise<EdgeStats[]>;
  pictures(): Promise<CachePicture[]>;
  /** Has the edges write the viewings that they hold, if they soon can. Each that answers says whether it records any. */
  writeViewings?(): Promise<boolean[]>;
}
