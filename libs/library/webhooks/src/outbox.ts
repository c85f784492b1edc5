import { TimeLog } from '@spancast/audit/time-log';
import type { CatalogueParts, Register } from '@spancast/catalogue';
import type { JobKind, JobQueue } from '@spancast/contracts';
import { z } from 'zod';
import {
  type Attempt,
  DELIVERY_LOG,
  type Endpoint,
  ENDPOINTS,
  Pending,
  ReceiverState,
  RecordFolder,
  type WebhookEvent,
} from './records.ts';

/** Sends one webhook what is due. The job's id is the webhook's, so one worker at a time does. Earlier releases take nothing from this queue. */
export const DELIVER_JOB: JobKind<{ webhookId: string }> = {
  name: 'webhook',
  schema: z.object({ webhookId: z.string() }),
  attempts: 1,
};

const NO_HISTORY: ReceiverState = {
  pendingCount: 0,
  oldestWallMs: null,
  problem: null,
  absences: 0,
  backWallMs: 0,
  rest: null,
};

export interface OutboxParts extends CatalogueParts {
  readonly jobs: JobQueue;
}

/** What the store holds for each receiver: the events that it has yet to take, how it is doing, and the log. */
export class Outbox {
  /** By `WEBHOOK/EVENT`. */
  readonly pending: RecordFolder<Pending>;
  readonly states: RecordFolder<ReceiverState>;
  readonly deliveries: TimeLog<Attempt>;

  constructor(
    private readonly parts: OutboxParts,
    readonly endpoints: Register<Endpoint>,
  ) {
    this.pending = new RecordFolder(parts, 'webhook-pending/', Pending);
    this.states = new RecordFolder(parts, 'webhook-states/', ReceiverState);
    this.deliveries = new TimeLog(parts, DELIVERY_LOG);
  }

  /** From the store if it is shared, since an event must reach a webhook that another process made a moment ago. */
  async currentEndpoints(): Promise<[string, Endpoint][]> {
    const { notices, store } = this.parts;
    if (notices?.isShared) {
      const prefix = `${ENDPOINTS.name}/`;
      const ids = new Set(Array.from(this.endpoints.entries(), ([id]) => id));
      for await (const { key } of store.listRecords(prefix, () => undefined)) ids.add(key.slice(prefix.length));
      await Promise.all([...ids].map((id) => this.endpoints.refresh(id)));
    }
    return [...this.endpoints.entries()];
  }

  /** From memory. */
  subscribersOf(type: string): [string, Endpoint][] {
    return [...this.endpoints.entries()].filter(([, { enabled, events }]) => enabled && events.includes(type));
  }

  /** Resolves once the event is durable for every webhook that wants it. */
  async publish(event: WebhookEvent): Promise<void> {
    await Promise.all(this.subscribersOf(event.payload.type).map(([id]) => this.enqueue(id, event)));
  }

  async enqueue(webhookId: string, event: WebhookEvent): Promise<void> {
    const queuedWallMs = this.parts.clock.wallMs();
    await this.pending.put(`${webhookId}/${event.id}`, {
      event,
      queuedWallMs,
      attempts: 0,
      triedWallMs: 0,
      dueWallMs: 0,
    });
    this.callWorker(webhookId);
  }

  /** Only for speed: the next sweep does it too. */
  callWorker(webhookId: string): void {
    this.parts.jobs.add(DELIVER_JOB, webhookId, { webhookId }).catch(() => undefined);
  }

  async stateOf(webhookId: string): Promise<ReceiverState> {
    return (await this.states.get(webhookId)) ?? NO_HISTORY;
  }

  /** Deletes what is kept for webhooks that are gone. */
  async collectOrphans(): Promise<void> {
    const folders = [this.pending, this.states];
    const listed = await Promise.all(folders.map(async (folder) => ({ folder, records: await folder.list() })));
    // After the listings, so that a webhook that is newer than them has nothing in them.
    await this.currentEndpoints();
    for (const { folder, records } of listed) {
      for (const [name] of records) {
        const [id = ''] = name.split('/');
        if (!this.endpoints.get(id) && !this.endpoints.unreadable.has(id)) await folder.delete(name);
      }
    }
  }
}
