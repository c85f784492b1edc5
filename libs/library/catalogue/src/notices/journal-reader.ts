import { type Clock, NEVER, startStopwatch } from '@spancast/clock';
import { parseJson } from '@spancast/contracts';
import { listedRecord, type ObjectStore } from '@spancast/store';
import { BELL, Journal, JOURNALS, LISTEN_MS, MAX_ABSENCE_MS, PRUNE_AFTER_MS } from './journal.ts';

/** With no ring, the journals are still read this often, to prune them. */
const READ_ANYWAY_MS = PRUNE_AFTER_MS;

export interface JournalChanges {
  /** What has changed since the last call, or may have. */
  readonly subjects: string[];
  /** There may be more, which only a full reading will find. */
  missed: boolean;
}

interface SeenJournal {
  readonly text: string;
  readonly serial: number;
  /** When it was first seen with this text. */
  readonly sinceMs: number;
  /** A reading has begun so long after that, that what it says is under way has ended. */
  readonly settled: boolean;
}

/** Follows every process's journal, and deletes those that are finished. One call at a time. */
export class JournalReader {
  private seen = new Map<string, SeenJournal>();
  private bell: string | undefined;
  /** The journals are read until a reading has begun after this time. */
  private listenUntilMs = -Infinity;
  private readAtMs = -Infinity;
  private sinceCall = NEVER;

  constructor(private readonly parts: { readonly store: ObjectStore; readonly clock: Clock }) {}

  /** In place of `news`, while no other process can have any. */
  pass(): void {
    this.sinceCall = startStopwatch(this.parts.clock);
  }

  /** If it fails, the next call brings the same news. */
  async news(): Promise<JournalChanges> {
    const { store, clock } = this.parts;
    const sinceStart = startStopwatch(clock);
    const damaged: string[] = [];
    const bell = (await listedRecord(store, BELL, (key) => damaged.push(key)))?.value;
    if (bell !== this.bell || damaged.length > 0) this.listenUntilMs = clock.nowMs() + LISTEN_MS;
    this.bell = bell;

    const isListening = this.readAtMs < this.listenUntilMs;
    const isDue = isListening || clock.nowMs() - this.readAtMs > READ_ANYWAY_MS;
    const news = isDue ? await this.readJournals() : { subjects: [], missed: false };
    news.missed ||= isListening && this.sinceCall() > MAX_ABSENCE_MS;
    this.sinceCall = sinceStart;
    return news;
  }

  private async readJournals(): Promise<JournalChanges> {
    const { store, clock } = this.parts;
    const startMs = clock.nowMs();
    const texts = new Map<string, string>();
    for await (const { key, value } of store.listRecords(JOURNALS, (key) => texts.set(key, ''))) texts.set(key, value);

    const news: JournalChanges = { subjects: [], missed: false };
    const seen = new Map<string, SeenJournal>();
    for (const [key, text] of texts) {
      const before = this.seen.get(key);
      const isChanged = text !== before?.text;
      const sinceMs = isChanged ? clock.nowMs() : before.sinceMs;
      let serial = before?.serial ?? 0;
      if (isChanged || !before.settled) {
        const journal = parseJson(Journal, text);
        news.missed ||= journal ? journal.dropped > serial : isChanged;
        for (const [subject, at, isUnderWay] of journal?.notices ?? []) {
          if (at > serial || isUnderWay) news.subjects.push(subject);
          serial = Math.max(serial, at);
        }
      }
      seen.set(key, { text, serial, sinceMs, settled: startMs - sinceMs > LISTEN_MS });
      // If this fails, it is tried again at the next reading.
      if (startMs - sinceMs > PRUNE_AFTER_MS) store.deleteRecord(key).catch(() => undefined);
    }
    this.seen = seen;
    this.readAtMs = startMs;
    return news;
  }
}
