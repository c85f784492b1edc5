import { sleep, systemClock } from '@spancast/clock';
import type { Topic } from '@spancast/contracts';
import kafkajs, { type Kafka, type Producer } from 'kafkajs';
import type { Broker } from './broker.ts';
import type { Envelope } from './envelope.ts';
import { Outbox } from './outbox.ts';
import { aroundOffline, METADATA_AGE_MS } from './partitions.ts';
import { MAX_MESSAGE_BYTES } from './topics.ts';

/** How long the first letter of a batch waits for others. */
const LINGER_MS = 50;
/** A letter that only its leader holds would die with it. */
const ALL_IN_SYNC = -1;
/**
 * A dead follower holds letters back from readers until Kafka gives it up. They are then sent again, with a new time:
 * a broadcast reader that reconnects looks back only a little further than this.
 */
const REPLICATION_TIMEOUT_MS = 3000;

/** Sends one topic's letters in batches, in the background. A topic that Kafka cannot take holds up no other. */
export class Publisher {
  private readonly outbox = new Outbox(() => this.count('dropped'));
  private readonly closing = new AbortController();
  private running: Promise<void> | undefined;
  private wake: (() => void) | undefined;

  constructor(
    private readonly broker: Broker,
    private readonly topic: Topic<unknown>,
    private readonly count: (outcome: 'published' | 'dropped') => void,
  ) {}

  post(letter: Envelope): void {
    if (letter.value.length > MAX_MESSAGE_BYTES) return this.count('dropped');
    this.outbox.add(letter);
    this.running ??= this.broker.keep(this.topic, this.closing.signal, (kafka, over) => this.pump(kafka, over));
    this.wake?.();
  }

  /** Sends what is left, if Kafka takes it soon. */
  async close(): Promise<void> {
    this.closing.abort();
    this.wake?.();
    await this.running;
  }

  private async pump(kafka: Kafka, over: AbortSignal): Promise<void> {
    const { signal } = this.closing;
    // A retained key keeps to one partition, or an older message could pass for its latest.
    const createPartitioner = this.topic.retained ? kafkajs.Partitioners.DefaultPartitioner : aroundOffline;
    const settings = { allowAutoTopicCreation: false, createPartitioner, metadataMaxAge: METADATA_AGE_MS };
    const producer = kafka.producer(settings);
    await producer.connect();
    while (!over.aborted && !(this.outbox.isEmpty && signal.aborted)) {
      if (this.outbox.isEmpty) {
        await new Promise<void>((resolve) => (this.wake = resolve));
        await sleep(systemClock, LINGER_MS, signal);
        continue;
      }
      const batch = this.outbox.peek();
      const outcome = await this.send(producer, batch.letters);
      this.broker.answered(signal);
      batch.letters.forEach(() => this.count(outcome));
      batch.done();
    }
    await producer.disconnect();
  }

  private async send(producer: Producer, messages: Envelope[]): Promise<'published' | 'dropped'> {
    try {
      const compression = kafkajs.CompressionTypes[this.topic.retained ? 'GZIP' : 'None'];
      await producer.send({
        topic: this.broker.nameOf(this.topic),
        messages,
        acks: ALL_IN_SYNC,
        timeout: REPLICATION_TIMEOUT_MS,
        compression,
      });
      return 'published';
    } catch (error) {
      // Trying these again would hold up every later letter for ever.
      if (error instanceof Error && 'type' in error && error.type === 'MESSAGE_TOO_LARGE') return 'dropped';
      throw error;
    }
  }
}
