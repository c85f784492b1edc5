import { type Redis, SentinelConnector } from 'ioredis';

interface Inner {
  connectToSentinel: (...args: unknown[]) => Redis;
}

/** ioredis says only "Connection is closed" of a Sentinel with no such name, or with a bad certificate. This says why. */
export class ExplainingConnector extends SentinelConnector {
  private cause: Error | undefined;

  constructor(options: unknown) {
    super(options as ConstructorParameters<typeof SentinelConnector>[0]);
    const inner = this as unknown as Inner;
    const open = inner.connectToSentinel.bind(this);
    inner.connectToSentinel = (...args) => open(...args).on('error', (error) => (this.cause = error));
  }

  override connect(emit: (type: string, error: Error) => void): ReturnType<SentinelConnector['connect']> {
    this.cause = undefined;
    return super.connect((type, error) => {
      emit(type, this.cause ? new Error(`No Sentinel names the primary: ${this.cause.message}`) : error);
      if (type === 'error') this.cause = undefined;
    });
  }
}
