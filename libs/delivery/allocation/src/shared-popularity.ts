import type { SessionState, Table } from '@spancast/contracts';
import { z } from 'zod';
import type { PopularityModel } from './popularity-model.ts';

const TTL_MS = 7 * 86_400_000;

/** The model checks the rest of its own format. */
const Saved = z.looseObject({ nowSeconds: z.number() });
/** Release 0.1's `admission` reads this as it starts and writes it as it plans, so it carries an upgrade and a rollback. */
const SAVED: Table<z.infer<typeof Saved>> = { name: 'popularity', version: 1, schema: Saved };

/** The model and its audiences stay text, so that the gate's thread can pass them on without parsing them. */
const Snapshot = z.object({ nowSeconds: z.number(), text: z.string() });
const SNAPSHOTS: Table<z.infer<typeof Snapshot>> = { name: 'popularity', version: 2, schema: Snapshot };
/** Changes with each snapshot, and is cheap to ask for. */
const STAMPS: Table<string> = { name: 'popularity-stamp', version: 1, schema: z.string() };

/** What has been learned, as `session` leaves it for the planner and for its own successor. */
export class SharedPopularity {
  constructor(private readonly state: SessionState) {}

  async publish(model: PopularityModel, stamp: string): Promise<void> {
    await this.state.put(SNAPSHOTS, [['model', { nowSeconds: model.ageSeconds, text: model.toText() }]], TTL_MS);
    await this.state.put(STAMPS, [['model', stamp]], TTL_MS);
  }

  save(saved: z.infer<typeof Saved>): Promise<void> {
    return this.state.put(SAVED, [['model', saved]], TTL_MS);
  }

  stamp(): Promise<string | undefined> {
    return this.state.get(STAMPS, 'model');
  }

  /** For `PopularityModel.fromText`. */
  async latest(): Promise<string | undefined> {
    return (await this.state.get(SNAPSHOTS, 'model'))?.text;
  }

  /** Whichever of the two copies has learned for longer. */
  async recall(): Promise<string | undefined> {
    const [snapshot, saved] = await Promise.all([this.state.get(SNAPSHOTS, 'model'), this.state.get(SAVED, 'model')]);
    return saved && saved.nowSeconds > (snapshot?.nowSeconds ?? -1) ? JSON.stringify(saved) : snapshot?.text;
  }
}
