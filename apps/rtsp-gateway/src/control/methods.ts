import type { Clock } from '@spancast/clock';
import type { AddressLimits } from '@spancast/http';
import {
  formatRange,
  formatRtpInfo,
  formatScale,
  formatSession,
  formatTransport,
  parseRange,
  parseScale,
  parseTransport,
  type RtspRequest,
  type RtspResponse,
  RtspError,
  type TransportOffer,
} from '@spancast/rtsp';
import type { RtpTransport } from '../delivery/rtp-transport.ts';
import { UdpTransport } from '../delivery/udp-transport.ts';
import type { UdpPorts } from '../delivery/udp-ports.ts';
import type { RtspConnection } from './connection.ts';
import { describe, type RtspLibrary } from './library.ts';
import type { RtspSession } from './session.ts';
import type { RtspSessions } from './sessions.ts';
import { parseTarget } from './target.ts';

const SDP = 'application/sdp';

export interface MethodParts {
  readonly library: RtspLibrary;
  readonly sessions: RtspSessions;
  readonly limits: AddressLimits;
  readonly udpPorts: UdpPorts | undefined;
  readonly clock: Clock;
  readonly timeoutSeconds: number;
}

type MethodReply = Omit<RtspResponse, 'status'>;
/** One request, with all that a method may need. */
interface Call extends MethodParts {
  readonly request: RtspRequest;
  readonly connection: RtspConnection;
}

export type Method = (call: Call) => MethodReply | Promise<MethodReply>;

/** RFC 2326 §10. Each gives the answer to a request that succeeds, or throws. */
export const METHODS: ReadonlyMap<string, Method> = new Map<string, Method>([
  ['OPTIONS', options],
  ['DESCRIBE', describeTitle],
  ['SETUP', setUp],
  ['PLAY', play],
  ['PAUSE', pause],
  ['TEARDOWN', tearDown],
  ['GET_PARAMETER', getParameter],
  ['SET_PARAMETER', setParameter],
]);

export const PUBLIC = [...METHODS.keys()].join(', ');

function options({ request, connection, sessions }: Call): MethodReply {
  return { headers: { Public: PUBLIC, Session: sessions.find(request, connection)?.id } };
}

async function describeTitle({ request, library }: Call): Promise<MethodReply> {
  if (!/application\/(sdp|\*)|\*\/\*/i.test(request.headers.get('accept') ?? SDP)) {
    throw new RtspError(406, `Titles are described in ${SDP}.`);
  }
  const target = parseTarget(request.url);
  const text = describe(await library.select(target));
  return { headers: { 'Content-Base': target.base }, body: { type: SDP, text } };
}

async function setUp(call: Call): Promise<MethodReply> {
  const { request, connection, library, sessions, timeoutSeconds } = call;
  const target = parseTarget(request.url);
  const selection = await library.select(target);
  const [track, ...others] = [...selection.tracks.values()].filter(
    ({ ref }) => ref.trackId === (target.trackId ?? ref.trackId),
  );
  if (!track || others.length > 0) throw new RtspError(459, 'Set up each stream at the URL that the SDP gives it.');
  const transport = request.headers.get('transport');
  if (!transport) throw new RtspError(400, 'SETUP needs a Transport header.');
  const offers = parseTransport(transport);

  let session = sessions.find(request, connection);
  if (!session) {
    const rtp = chooseTransport(offers, call);
    sessions.requireRoom(connection);
    call.limits.openSession({ socket: { remoteAddress: connection.address } });
    const viewing = await library.admit(selection, target.startSeconds);
    session = sessions.open({ target, durationSeconds: selection.durationSeconds, viewing, rtp, connection });
  }
  if (session.titleId !== target.titleId) throw new RtspError(459, 'A session plays one title.');
  if (session.rtp.protocol === 'tcp' && session.connection !== connection) {
    throw new RtspError(461, 'Streams over TCP are set up on the connection that carries them.');
  }
  const { route, sender } = session.setUp(track, request.url, offers);
  return {
    headers: {
      Session: formatSession(session.id, timeoutSeconds),
      Transport: formatTransport(route.transport, sender.ssrc),
    },
  };
}

function chooseTransport(offers: readonly TransportOffer[], { connection, udpPorts, clock }: Call): RtpTransport {
  for (const { protocol } of offers) {
    if (protocol === 'tcp') return connection.rtp;
    if (udpPorts) return new UdpTransport(udpPorts, connection.address, clock);
  }
  throw new RtspError(461, `This server offers unicast RTP/AVP over ${udpPorts ? 'TCP or UDP' : 'TCP only'}.`);
}

async function play({ request, connection, sessions }: Call): Promise<MethodReply> {
  const session = aggregate(request, sessions.require(request, connection));
  const [range, scale] = [request.headers.get('range'), request.headers.get('scale')];
  const playing = await session.player.play(
    session.rangeToPlay(range ? parseRange(range) : {}),
    scale ? parseScale(scale) : 1,
  );
  return {
    headers: {
      Session: session.id,
      Range: formatRange(playing.fromSeconds, playing.toSeconds),
      Scale: scale && formatScale(playing.scale),
      'RTP-Info': formatRtpInfo(playing.streams),
    },
  };
}

function pause({ request, connection, sessions }: Call): MethodReply {
  const session = aggregate(request, sessions.require(request, connection));
  if (!session.player.hasPlayed) throw new RtspError(455, 'Nothing has been played yet.');
  const range = request.headers.get('range');
  session.player.pause(range ? parseRange(range).fromSeconds : undefined);
  return { headers: { Session: session.id } };
}

function tearDown({ request, connection, sessions }: Call): MethodReply {
  sessions.require(request, connection).close({ goodbye: false });
  return {};
}

/** With no body, a keep-alive. The one parameter is `position`, in seconds, which set-top boxes poll. */
function getParameter(call: Call): MethodReply {
  const { request, connection, sessions } = call;
  const name = request.body.trim().toLowerCase();
  if (name === '') return setParameter(call);
  if (name !== 'position') throw new RtspError(451, 'The only parameter is position.');
  const { id, player } = sessions.require(request, connection);
  const text = `position: ${player.positionSeconds.toFixed(3)}\r\n`;
  return { headers: { Session: id }, body: { type: 'text/parameters', text } };
}

function setParameter({ request, connection, sessions }: Call): MethodReply {
  const session = sessions.find(request, connection);
  if (request.body.trim() !== '') throw new RtspError(451, 'There is no parameter to set.');
  return { headers: { Session: session?.id } };
}

/** A session's streams start and stop together. */
function aggregate(request: RtspRequest, session: RtspSession): RtspSession {
  if (request.url === '*') return session;
  const { titleId, trackId } = parseTarget(request.url);
  if (titleId !== session.titleId) throw new RtspError(454, 'That session plays another title.');
  if (trackId !== undefined && session.streams.length > 1) throw new RtspError(460, "Use the whole title's URL.");
  return session;
}
