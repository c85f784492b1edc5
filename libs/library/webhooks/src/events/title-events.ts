import { randomBytes } from 'node:crypto';
import type { EventType } from '@spancast/api';
import { type Catalogue, FIRST_EDITION, type StatusChange, type Title, type Witness } from '@spancast/catalogue';
import { z } from 'zod';
import type { Outbox, OutboxParts } from '../outbox.ts';
import { eventIdOf, RecordFolder, WebhookEvent } from '../records.ts';

/** A younger intent is left to the process that wrote it. */
const OWN_FOR_MS = 5000;
/** By then its change is taken never to have been made. */
const GIVE_UP_MS = 3_600_000;

const Intent = z.object({ event: WebhookEvent });
type Intent = z.infer<typeof Intent>;

/**
 * Turns changes of titles into events, through any crash. An event's id names a fact about its title, such as "this
 * edition plays". Before a write that will make a fact true, the event is stored as an intent. Whoever then finds the
 * fact true publishes it: the writer, a sweep, or the next writer, who looks before it can make the fact false again.
 */
export class TitleEvents implements Witness {
  /** By `TITLE/RANDOM`. */
  private readonly intents: RecordFolder<Intent>;

  constructor(
    private readonly parts: OutboxParts & { readonly catalogue: Catalogue },
    private readonly outbox: Outbox,
  ) {
    this.intents = new RecordFolder(parts, 'webhook-intents/', Intent);
  }

  async attend(change: StatusChange): Promise<void> {
    const { clock, log } = this.parts;
    const { titleId } = change;
    if ((await this.outbox.currentEndpoints()).length === 0) return change.write();
    await this.settle(titleId);
    const { before, after } = await change.foresee();
    const known = factsOf(titleId, before);
    const news = [...factsOf(titleId, after)].filter(
      ([id, type]) => !known.has(id) && this.outbox.subscribersOf(type).length > 0,
    );
    const title = after ?? before;
    if (!title || news.length === 0) return change.write();

    const timestamp = new Date(clock.wallMs()).toISOString();
    for (const [id, type] of news) {
      const event = { id, payload: { type, timestamp, data: dataOf(title, type) } };
      await this.intents.put(`${titleId}/${randomBytes(8).toString('hex')}`, { event });
    }
    await change.write();
    await this.settle(titleId).catch((err: unknown) => log.warn({ err, titleId }, 'An event will be queued later'));
  }

  /** Finishes what processes that died have left. */
  async sweep(): Promise<void> {
    const intents = await this.intents.list();
    const left = intents.filter(([, { event }]) => this.ageMsOf(event) >= OWN_FOR_MS);
    if (intents.length > 0) await this.outbox.currentEndpoints();
    for (const titleId of new Set(left.map(([name]) => name.split('/')[0] ?? ''))) await this.settle(titleId);
  }

  private async settle(titleId: string): Promise<void> {
    const { catalogue } = this.parts;
    const intents = await this.intents.list(`${titleId}/`);
    if (intents.length === 0) return;
    const title = await catalogue.refresh(titleId);
    const facts = title || catalogue.wasDeleted(titleId) ? factsOf(titleId, title) : new Map();
    // A change that was made at the second try has two intents. The later one describes it.
    intents.sort(([, a], [, b]) => this.ageMsOf(b.event) - this.ageMsOf(a.event));
    const events = new Map(intents.map(([, { event }]) => [event.id, event]));
    for (const event of events.values()) if (facts.has(event.id)) await this.outbox.publish(event);
    for (const [name, { event }] of intents) {
      if (facts.has(event.id) || (this.ageMsOf(event) > GIVE_UP_MS && !title?.damaged)) await this.intents.delete(name);
    }
  }

  private ageMsOf({ payload }: WebhookEvent): number {
    return this.parts.clock.wallMs() - Date.parse(payload.timestamp);
  }
}

/** What is true of a title, by the id of the event that says so. */
function factsOf(titleId: string, title: Title | undefined): Map<string, EventType> {
  const facts = new Map<string, EventType>();
  const add = (type: EventType, which: string | number): unknown => facts.set(eventIdOf(titleId, type, which), type);
  if (!title) add('title.deleted', '');
  if (title?.status === 'ready') add('title.ready', title.sourceEdition);
  if (title?.status === 'failed') add('title.failed', title.attempt);
  if (title?.replacement?.error && !title.replacement.reencode)
    add('title.replacement_failed', title.replacement.edition);
  return facts;
}

/** No URL: a receiver that may see the title asks the API for one. */
function dataOf(title: Title, type: EventType): Record<string, unknown> {
  const { id, name, sourceName, status, visibility, collectionId, durationSeconds, details } = title;
  return {
    id,
    name,
    sourceName,
    externalId: details.externalId,
    collectionId,
    visibility,
    status,
    durationSeconds,
    ...(type === 'title.ready' && { replaced: title.sourceEdition !== FIRST_EDITION }),
    ...(type === 'title.failed' && { error: title.error, cancelled: title.cancelled }),
    ...(type === 'title.replacement_failed' && { error: title.replacement?.error }),
  };
}
