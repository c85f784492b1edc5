import type { Topic } from '@spancast/bus';
import { sleep, systemClock } from '@spancast/clock';
import kafkajs, { type Kafka, type Producer } from 'kafkajs';
import type { Broker } from './broker.ts';
import { type Letter, Outbox } from './outbox.ts';
import { ensureTopic, MAX_MESSAGE_BYTES } from './topics.ts';

/** How long the first letter of a batch waits for others. */
const LINGER_MS = 50;

/** Sends letters in batches, in the background. */
export class Publisher {
  private readonly outbox = new Outbox((letter) => this.count(letter.topic, 'dropped'));
  private readonly closing = new AbortController();
  private running: Promise<void> | undefined;
  private wake: (() => void) | undefined;

  constructor(
    private readonly broker: Broker,
    private readonly count: (topic: Topic<unknown>, outcome: 'published' | 'dropped') => void,
  ) {}

  post(letter: Letter): void {
    if (letter.value.length > MAX_MESSAGE_BYTES) return this.count(letter.topic, 'dropped');
    this.outbox.add(letter);
    this.running ??= this.broker.keep(this.closing.signal, (kafka) => this.pump(kafka));
    this.wake?.();
  }

  /** Sends what is left, if Kafka takes it soon. */
  async close(): Promise<void> {
    this.closing.abort();
    this.wake?.();
    await this.running;
  }

  private async pump(kafka: Kafka): Promise<void> {
    const { signal } = this.closing;
    const createPartitioner = kafkajs.Partitioners.DefaultPartitioner;
    const producer = kafka.producer({ allowAutoTopicCreation: false, createPartitioner });
    const ensured = new Set<string>();
    await producer.connect();
    while (!(this.outbox.isEmpty && signal.aborted)) {
      if (this.outbox.isEmpty) {
        await new Promise<void>((resolve) => (this.wake = resolve));
        await sleep(systemClock, LINGER_MS, signal);
      }
      const batch = this.outbox.peek();
      for (const topic of new Set(batch.letters.map((letter) => letter.topic))) {
        if (!ensured.has(topic.name)) await ensureTopic(kafka, this.broker.nameOf(topic), topic.retained);
        ensured.add(topic.name);
        const letters = batch.letters.filter((letter) => letter.topic === topic);
        const outcome = await this.send(producer, topic, letters);
        letters.forEach(() => this.count(topic, outcome));
      }
      batch.done();
    }
    await producer.disconnect();
  }

  private async send(producer: Producer, topic: Topic<unknown>, letters: Letter[]): Promise<'published' | 'dropped'> {
    try {
      const compression = kafkajs.CompressionTypes[topic.retained ? 'GZIP' : 'None'];
      await producer.send({ topic: this.broker.nameOf(topic), messages: letters, acks: 1, compression });
      this.broker.answered(this.closing.signal);
      return 'published';
    } catch (error) {
      // Trying these again would hold up every later letter for ever.
      if (error instanceof Error && 'type' in error && error.type === 'MESSAGE_TOO_LARGE') return 'dropped';
      throw error;
    }
  }
}
