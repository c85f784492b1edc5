import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import type { Service } from '@spancast/contracts';
import { type AddressLimits, explainListenError, limitConnections, limitUnsentBytes } from '@spancast/http';
import { PacketBatch } from '@spancast/rtp';
import { formatResponse } from '@spancast/rtsp';
import type { Telemetry } from '@spancast/telemetry';
import { answerWith } from './control/answer.ts';
import type { ConnectionParts } from './control/connection.ts';
import { RtspConnections } from './control/connections.ts';
import { RtspLibrary, type RtspLibraryParts } from './control/library.ts';
import { refusalResponse } from './control/refusals.ts';
import { RtspSessions } from './control/sessions.ts';
import { Pacer } from './delivery/pacer.ts';
import { UdpPorts } from './delivery/udp-ports.ts';
import { PagePool } from './media/page-pool.ts';
import { RtspMetrics } from './metrics.ts';

/** Some clients send their keep-alive just as the timeout that they were told of runs out. */
const GRACE_MS = 1000;
const SPARE_CONNECTIONS = 1000;
const LISTEN_BACKLOG = 2048;

export interface RtspGatewayParts extends RtspLibraryParts {
  readonly telemetry: Pick<Telemetry, 'log' | 'meter'>;
  readonly limits: AddressLimits;
  readonly host: string;
  readonly port: number;
  readonly timeoutSeconds: number;
  readonly maxSessions: number;
  /** Beyond one for each session: room for clients that are still setting up. */
  readonly spareConnections?: number;
  readonly udp: boolean;
  /** How long `stop` lets sessions play on. */
  readonly drainSeconds?: number;
  /** While it is, and both it and the edge are on this machine, sessions need not read as far ahead. */
  readonly isStorageFast?: () => boolean;
}

export interface RtspGateway extends Service {
  readonly port: number;
  readonly sessionCount: number;
}

export async function startRtspGateway(parts: RtspGatewayParts): Promise<RtspGateway> {
  const { host, port, clock, playback, edges, timeoutSeconds, maxSessions, isStorageFast = () => false } = parts;
  const { log, meter } = parts.telemetry;
  // Half-open, so that a client that has sent its last request still gets the reply.
  const server = createServer({ noDelay: true, allowHalfOpen: true });
  let udpPorts: UdpPorts | undefined;
  try {
    const { address } = await lookup(host);
    if (parts.udp) udpPorts = await UdpPorts.open(address, log);
    await once(server.listen({ host: address, port, backlog: LISTEN_BACKLOG }), 'listening');
  } catch (error) {
    await udpPorts?.close();
    throw explainListenError(error, host, port, '--rtsp-port');
  }
  limitUnsentBytes(server, log);
  const shared = { clock, metrics: new RtspMetrics(meter), maxSilenceMs: 1000 * timeoutSeconds + GRACE_MS };
  const delivery = { pacer: new Pacer(clock), batch: new PacketBatch(), pages: new PagePool(), isStorageFast };
  const sessions = new RtspSessions({ ...shared, ...delivery, playback, edges, log }, maxSessions);
  const methodParts = {
    library: new RtspLibrary(parts),
    sessions,
    udpPorts,
    clock,
    timeoutSeconds,
    limits: parts.limits,
  };
  const connectionParts: ConnectionParts = { ...shared, answer: answerWith(methodParts, log) };
  const connections = new RtspConnections(connectionParts, maxSessions + (parts.spareConnections ?? SPARE_CONNECTIONS));
  server.on('connection', (socket) => connections.accept(socket));
  limitConnections(server, parts.limits, (refusal) => formatResponse(refusalResponse(refusal)));
  server.on('error', (err) => log.warn({ err }, 'An RTSP connection could not be accepted'));
  const stop = async (): Promise<void> => {
    // It listens meanwhile, since a session over UDP may come back on a new connection.
    await sessions.drain(1000 * (parts.drainSeconds ?? 0));
    server.close();
    sessions.closeAll();
    await Promise.all([connections.closeAll(), udpPorts?.close()]);
  };
  let stopping: Promise<void> | undefined;
  return {
    port: (server.address() as AddressInfo).port,
    get sessionCount() {
      return sessions.count;
    },
    stop: () => (stopping ??= stop()),
  };
}
