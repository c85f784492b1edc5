import { randomBytes } from 'node:crypto';
import { every, type Timer } from '@spancast/clock';
import { type Edges, type Log, Refusal } from '@spancast/contracts';
import type { Playback, ViewingSession } from '@spancast/playback';
import { parseReceptions } from '@spancast/rtp';
import { type PlayRange, RtspError, type TransportOffer } from '@spancast/rtsp';
import type { RtpTransport } from '../delivery/rtp-transport.ts';
import { RtspPlayer, type PlayerParts } from '../delivery/player.ts';
import { type Epoch, RtpStream } from '../delivery/rtp-stream.ts';
import type { StoredTrack } from '../media/stored-track.ts';
import type { RtspConnection } from './connection.ts';
import { type Target, urlAt } from './target.ts';

const CHECK_INTERVAL_MS = 1000;
/** Receivers report about every 5 seconds, whatever timeout they were told of (RFC 3550 §6.2). */
const MAX_REPORT_GAP_MS = 10_000;

export interface RtspSessionParts extends PlayerParts {
  readonly playback: Pick<Playback, 'authorize'>;
  readonly edges: Edges;
  readonly log: Log;
  /** How long a session or a connection may say nothing. */
  readonly maxSilenceMs: number;
}

export interface SessionStart {
  readonly target: Target;
  readonly durationSeconds: number;
  readonly viewing: ViewingSession;
  readonly rtp: RtpTransport;
  readonly connection: RtspConnection;
  readonly onClose: (session: RtspSession, reason: string | undefined) => void;
}

/** One viewer, from the first SETUP until TEARDOWN, silence, or the loss of leave to watch. */
export class RtspSession {
  readonly id = randomBytes(12).toString('hex');
  readonly titleId: string;
  readonly rtp: RtpTransport;
  readonly streams: RtpStream[] = [];
  readonly player: RtspPlayer;
  /** The one it was last heard on. A session over UDP outlives it. */
  connection: RtspConnection;
  private readonly epoch: Epoch;
  private readonly checks: Timer;
  private heardMs: number;
  private reportedMs = -Infinity;
  private isClosed = false;

  constructor(
    private readonly parts: RtspSessionParts,
    private readonly start: SessionStart,
  ) {
    const { clock, log } = parts;
    const { target, rtp, durationSeconds, connection } = start;
    const { viewer } = start.viewing;
    this.titleId = target.titleId;
    this.rtp = rtp;
    this.connection = connection;
    connection.sessions.add(this);
    this.heardMs = clock.nowMs();
    this.epoch = { nowMs: this.heardMs, wallMs: clock.wallMs(), canonicalName: randomBytes(12).toString('base64') };
    const onFailure = (err: unknown): void => {
      log.warn({ err, titleId: this.titleId }, 'An RTSP session ended because its title could not be read');
      this.close({ goodbye: true });
    };
    this.player = new RtspPlayer(parts, { streams: this.streams, rtp, viewer, durationSeconds, onFailure });
    this.checks = every(clock, CHECK_INTERVAL_MS, () => void this.check());
  }

  get isPlaying(): boolean {
    return this.player.isPlaying;
  }

  hear(connection = this.connection): void {
    this.heardMs = this.parts.clock.nowMs();
    if (connection === this.connection || this.rtp === this.connection.rtp) return;
    this.connection.sessions.delete(this);
    this.connection = connection;
    connection.sessions.add(this);
  }

  /** Takes the place of an earlier stream of the same kind. */
  setUp(track: StoredTrack, url: string, offers: readonly TransportOffer[]): RtpStream {
    if (this.player.hasPlayed) throw new RtspError(455, 'Streams are set up before the first PLAY.');
    const offer = offers.find(({ protocol }) => protocol === this.rtp.protocol);
    if (!offer) throw new RtspError(461, 'The streams of a session all use TCP, or all use UDP.');
    const earlier = this.streams.findIndex((stream) => stream.track.ref.kind === track.ref.kind);
    if (earlier >= 0) for (const { route } of this.streams.splice(earlier, 1)) this.rtp.unroute(route);
    const route = this.rtp.route(offer, (compound) => this.hearRtcp(compound));
    const stream = new RtpStream(track, url, route, this.epoch, this.parts.batch);
    this.streams.push(stream);
    return stream;
  }

  /** Asks the client to open the same address again, at this place. It holds the link, so access is as it was. */
  redirect(): void {
    const { target } = this.start;
    const seconds = this.player.hasPlayed ? this.player.positionSeconds : target.startSeconds;
    this.connection.redirect({ url: target.base, sessionId: this.id, location: urlAt(target, seconds) });
  }

  /** The place in the URL stands for the start, which is what most clients ask for first. */
  rangeToPlay(asked: PlayRange): PlayRange {
    const { target, durationSeconds } = this.start;
    if (this.player.hasPlayed || asked.fromSeconds || !target.startSeconds) return asked;
    return { ...asked, fromSeconds: Math.min(target.startSeconds, durationSeconds) };
  }

  close({ goodbye, reason }: { goodbye: boolean; reason?: string }): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.checks.cancel();
    this.player.close(goodbye, reason);
    for (const { route } of this.streams) this.rtp.unroute(route);
    this.connection.sessions.delete(this);
    this.parts.edges.leave(this.titleId, this.start.viewing.viewer);
    this.start.viewing.leave();
    this.start.onClose(this, reason);
  }

  private hearRtcp(compound: Buffer): void {
    const receptions = parseReceptions(compound);
    if (!receptions) return;
    this.reportedMs = this.parts.clock.nowMs();
    this.hear();
    for (const reception of receptions) for (const stream of this.streams) stream.hear(reception, this.parts.metrics);
  }

  private async check(): Promise<void> {
    const { clock, playback, maxSilenceMs } = this.parts;
    if (clock.nowMs() > Math.max(this.heardMs + maxSilenceMs, this.reportedMs + MAX_REPORT_GAP_MS)) {
      this.close({ goodbye: true });
      return;
    }
    try {
      await playback.authorize(this.titleId, this.start.target.link && this.start.viewing.token);
    } catch (error) {
      if (error instanceof Refusal && error.kind !== 'unavailable')
        this.close({ goodbye: true, reason: error.message });
    }
  }
}
