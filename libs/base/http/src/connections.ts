import type { Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

/** The first sweep comes this late too, which lets a request that is on its way arrive. */
const SWEEP_MS = 100;

/** The answer that the connection is waiting for or receiving. Node's own code looks in the same place. */
export function answerOn(socket: Socket): ServerResponse | undefined {
  return (socket as { _httpMessage?: ServerResponse | null })._httpMessage ?? undefined;
}

/**
 * A server's open connections. Node counts one as idle only between whole requests, and so would wait for one that has
 * sent nothing, as browsers keep in reserve, or half a head, or that still owes the body of a request it had answered.
 */
export class Connections {
  private readonly open = new Set<Socket>();

  constructor(private readonly server: Server) {
    // Node's own sweep, as a server closes, also cuts off an answer that has been ended but not yet sent.
    server.closeIdleConnections = () => undefined;
    server.on('connection', (socket: Socket) => {
      this.open.add(socket);
      socket.once('close', () => this.open.delete(socket));
    });
  }

  /** Makes each later answer its connection's last, so that a proxy sends nothing on one that is about to be closed. */
  endKeepAlive(): void {
    this.server.prependListener('request', (_request, response) => void response.setHeader('connection', 'close'));
  }

  /** Closes each as soon as it is owed no answer, and the rest when their time is up. Returns how many were cut off. */
  async closeDuring(closing: Promise<void>, finishMs: number): Promise<number> {
    const cutOffMs = performance.now() + finishMs;
    const cutOff = new Set<Socket>();
    const sweep = setInterval(() => {
      const isLate = performance.now() >= cutOffMs;
      for (const socket of this.open) {
        if (answerOn(socket)) {
          if (!isLate) continue;
          cutOff.add(socket);
        }
        socket.destroy();
      }
    }, SWEEP_MS);
    await closing.finally(() => clearInterval(sweep));
    return cutOff.size;
  }
}
