import { connect, type Socket } from 'node:net';
import { LOOPBACK } from '@spancast/test-tools';

/** One connection through the proxy. It passes nothing until `flow`. */
export class Relay {
  /** `SOURCE_PORT>PORT`. */
  readonly id: string;
  private callee: Socket | undefined;
  private isFlowing = false;
  private isBroken = false;

  constructor(
    private readonly caller: Socket,
    private readonly calleePort: number,
    private readonly onEnd: () => void,
  ) {
    this.id = `${caller.remotePort}>${calleePort}`;
    this.watch(caller);
  }

  /** What was held arrives late, as it does when TCP sends it again. */
  flow(): void {
    if (this.isBroken) return this.reset();
    if (this.isFlowing) return;
    this.isFlowing = true;
    this.callee ??= this.watch(connect({ host: LOOPBACK, port: this.calleePort, allowHalfOpen: true, noDelay: true }));
    this.caller.pipe(this.callee).pipe(this.caller);
  }

  /** Neither end hears anything of the other, not even that it has gone. */
  hold(): void {
    this.isFlowing = false;
    for (const socket of [this.caller, this.callee]) socket?.unpipe().pause();
  }

  reset(): void {
    for (const socket of [this.caller, this.callee]) {
      // Node cannot reset a socket that is still opening, or is being shut down.
      if (socket?.readyState === 'open') socket.resetAndDestroy();
      else socket?.destroy();
    }
    this.onEnd();
  }

  private watch(socket: Socket): Socket {
    socket.on('error', () => {
      this.isBroken = true;
      if (this.isFlowing) this.reset();
    });
    return socket.on('close', () => this.caller.destroyed && this.callee?.destroyed && this.onEnd());
  }
}
