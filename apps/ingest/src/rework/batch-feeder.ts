import type { ReencodeBatchView, ReencodeCounts } from '@spancast/api';
import { REENCODE_BATCH_JOB, ReencodeBatch, type Title } from '@spancast/catalogue';
import { sleep } from '@spancast/clock';
import { asChore, Refusal, type Service, stopAll } from '@spancast/contracts';
import { tellsOf } from '../jobs/stored-faults.ts';
import type { IngestParts } from '../parts.ts';
import { recipeOf } from './recipe.ts';

/** In the whole cluster. It bounds the disks' load, and how long a request for one title waits. */
const MAX_AT_ONCE = 4;
const FEED_EVERY_MS = 1000;
/** A job tells of a new request at once, so this only makes up for a wiped queue or a dead worker. */
const LOOK_EVERY_MS = 60_000;

type FeederParts = Pick<IngestParts, 'catalogue' | 'store' | 'jobs' | 'clock' | 'telemetry' | 'ladder' | 'keep'>;

/** Begins the titles of a library's re-encoding a few at a time. What is left shows in the titles, so any worker can go on. */
export class BatchFeeder implements Service {
  private readonly batch: ReencodeBatch;
  private readonly services: Service[];
  private wake = new AbortController();
  private fedId: string | undefined;

  constructor(private readonly parts: FeederParts) {
    this.batch = new ReencodeBatch(parts);
    this.services = [
      asChore((signal) => this.run(signal)),
      parts.jobs.work(REENCODE_BATCH_JOB, 1, () => {
        this.wake.abort();
        return Promise.resolve();
      }),
    ];
  }

  async stop(): Promise<void> {
    const stopped = stopAll(this.services);
    this.wake.abort();
    await stopped;
  }

  private async run(signal: AbortSignal): Promise<void> {
    const { clock, telemetry } = this.parts;
    for (let wasFailing = false; !signal.aborted;) {
      const wake = (this.wake = new AbortController());
      try {
        await this.look();
        wasFailing = false;
      } catch (err) {
        if (!wasFailing && this.fedId) telemetry.log.warn({ err }, 'The re-encoding of the library waits');
        wasFailing = true;
      }
      await sleep(clock, this.fedId ? FEED_EVERY_MS : LOOK_EVERY_MS, wake.signal);
    }
  }

  private async look(): Promise<void> {
    const latest = await this.batch.status();
    const running = latest?.state === 'running' ? latest : undefined;
    // A title may have been begun just as the request was cancelled.
    if (this.fedId && this.fedId !== running?.id && latest?.state !== 'finished')
      await this.batch.stopTitles(this.fedId);
    this.fedId = running?.id;
    if (running) await this.feed(running);
  }

  private async feed({ id: batchId, ladder, counts: known }: ReencodeBatchView): Promise<void> {
    const { catalogue } = this.parts;
    const recipe = recipeOf({ ladder: ladder ?? this.parts.ladder, keep: this.parts.keep });
    const counts: ReencodeCounts = { remaining: 0, reencoded: 0, failed: 0 };
    const next: string[] = [];
    let underWay = 0;
    for (const title of catalogue.titles.all()) {
      const state = stateIn(batchId, recipe, title);
      if (state === 'reencoded' || state === 'failed') counts[state]++;
      else if (state) counts.remaining++;
      if (state === 'under way') underWay++;
      if (state === 'due' && next.length < MAX_AT_ONCE) next.push(title.id);
    }
    if (JSON.stringify(counts) !== JSON.stringify(known)) await this.batch.setCounts(batchId, counts);
    for (const id of next.slice(0, Math.max(0, MAX_AT_ONCE - underWay))) {
      // Another worker may have finished it, and the news be on its way.
      const title = await catalogue.refresh(id);
      if (!title || stateIn(batchId, recipe, title) !== 'due') continue;
      await catalogue.editions.reencode(id, { ladder, batchId }).catch((fault: unknown) => {
        if (!(fault instanceof Refusal && ['conflict', 'not-found'].includes(fault.kind))) throw fault;
      });
    }
  }
}

/** Undefined for a title that the batch passes over. */
function stateIn(
  batchId: string,
  recipe: string,
  title: Title,
): 'due' | 'under way' | 'reencoded' | 'failed' | undefined {
  const { replacement } = title;
  if (replacement?.reencode?.batchId === batchId) return replacement.error === null ? 'under way' : 'failed';
  if (title.reencoded?.batchId === batchId) return 'reencoded';
  if (replacement && (!replacement.reencode || replacement.error === null)) return undefined;
  if (title.status !== 'ready' || title.pending || title.damaged) return undefined;
  const isWhole = !title.cancelled && !title.importWarnings.some((warning) => tellsOf('unfinished', warning));
  return title.recipe === recipe && isWhole ? undefined : 'due';
}
