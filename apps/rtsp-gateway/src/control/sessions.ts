import { sleep } from '@spancast/clock';
import { parseSession, type RtspRequest, RtspError } from '@spancast/rtsp';
import type { RtspConnection } from './connection.ts';
import { RtspSession, type RtspSessionParts, type SessionStart } from './session.ts';

/** Enough for a recorder or a video wall that plays many titles over one connection. */
const MAX_SESSIONS_PER_CONNECTION = 16;
const RETRY_AFTER_SECONDS = 10;
const MAX_REASONS_KEPT = 10_000;
/** How long before the end of a drain clients are asked to move. */
const MOVE_MS = 5000;

/** Every open session, by id. */
export class RtspSessions {
  private readonly byId = new Map<string, RtspSession>();
  /** Why the latest sessions to lose their leave to watch did so, oldest first. */
  private readonly reasons = new Map<string, string>();
  /** Set during a drain, and aborted when the last session ends. */
  private emptied: AbortController | undefined;

  constructor(
    private readonly parts: RtspSessionParts,
    private readonly maxSessions: number,
  ) {
    parts.metrics.observeSessions(() => this.byId.values());
  }

  get count(): number {
    return this.byId.size;
  }

  /** The session that a request names, which has thereby been heard from. It answers only to the address that made it. */
  find(request: RtspRequest, connection: RtspConnection): RtspSession | undefined {
    const header = request.headers.get('session');
    if (!header) return undefined;
    const id = parseSession(header);
    const session = this.byId.get(id);
    if (session?.connection.address !== connection.address) {
      throw new RtspError(454, this.reasons.get(id) ?? 'There is no such session.');
    }
    session.hear(connection);
    return session;
  }

  require(request: RtspRequest, connection: RtspConnection): RtspSession {
    const session = this.find(request, connection);
    if (!session) throw new RtspError(454, `${request.method} needs the Session header that SETUP gave.`);
    return session;
  }

  requireRoom(connection: RtspConnection): void {
    if (this.emptied) throw new RtspError(503, 'This server is stopping.', { 'Retry-After': 1 });
    if (this.byId.size >= this.maxSessions) {
      throw new RtspError(453, 'This server has all the sessions it can hold.', { 'Retry-After': RETRY_AFTER_SECONDS });
    }
    if (connection.sessions.size >= MAX_SESSIONS_PER_CONNECTION) {
      throw new RtspError(453, `One connection may hold ${MAX_SESSIONS_PER_CONNECTION} sessions.`);
    }
    if (connection.isClosed) throw new RtspError(503, 'The connection has closed.');
  }

  /** For a viewer who has been admitted. Others may have come in meanwhile; then the place is given back. */
  open(start: Omit<SessionStart, 'onClose'>): RtspSession {
    try {
      this.requireRoom(start.connection);
    } catch (error) {
      this.parts.edges.leave(start.target.titleId, start.viewing.viewer);
      start.viewing.leave();
      throw error;
    }
    const onClose: SessionStart['onClose'] = ({ id }, reason) => {
      this.byId.delete(id);
      if (this.byId.size === 0) this.emptied?.abort();
      if (reason) this.reasons.set(id, reason);
      if (this.reasons.size > MAX_REASONS_KEPT) this.reasons.delete(this.reasons.keys().next().value ?? '');
    };
    const session = new RtspSession(this.parts, { ...start, onClose });
    this.byId.set(session.id, session);
    return session;
  }

  /**
   * Opens no more sessions, and waits for these to end. REDIRECT comes last: few clients follow it, a move repeats up to
   * a group of pictures, and a client that it confuses then has nothing to lose.
   */
  async drain(withinMs: number): Promise<void> {
    const { clock, log } = this.parts;
    const { signal } = (this.emptied ??= new AbortController());
    if (withinMs === 0 || this.count === 0) return;
    log.info({ sessions: this.count, seconds: withinMs / 1000 }, 'Waiting for RTSP sessions to end');
    const moveMs = Math.min(MOVE_MS, withinMs);
    await sleep(clock, withinMs - moveMs, signal);
    for (const session of this.byId.values()) session.redirect();
    await sleep(clock, moveMs, signal);
    if (this.count > 0) log.warn({ sessions: this.count }, 'RTSP sessions that outlasted --rtsp-drain were ended');
  }

  closeAll(): void {
    for (const session of this.byId.values()) session.close({ goodbye: true });
  }
}
