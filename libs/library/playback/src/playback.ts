import { ROOT } from '@spancast/api';
import { type Catalogue, type Collection, noSuchTitle, type Title } from '@spancast/catalogue';
import type { Clock } from '@spancast/clock';
import {
  type Admission,
  type AdmissionRequest,
  type MediaTrack,
  Refusal,
  trackRef,
  type Viewer,
} from '@spancast/contracts';
import { Access, SEEING } from './access.ts';
import { type Caller, type Holder, STRANGER } from './caller.ts';
import { chooseTracks } from './choose-tracks.ts';
import type { Keyring } from './keyring.ts';
import { isViewerToken, type ViewerTokens } from './portal/viewer-tokens.ts';
import { linkIdOf, type Revocations } from './revocations.ts';
import { newSessionId } from './session-id.ts';
import { allowanceOf, type StreamLimits } from './streams/stream-limits.ts';
import { NO_TITLE, type TokenClaims, readToken, signToken } from './tokens.ts';

const NOT_READY_RETRY_SECONDS = 5;
const TICKET_MS = 60_000;
const HOUR_MS = 3_600_000;
/** How long the links last that are signed for a caller's own use. */
export const OWN_LINK_HOURS = 12;
const NO_CLAIMS: TokenClaims = { expiresWallMs: 0 };
const NONE: ReadonlySet<string> = new Set();

export interface PlaybackParts {
  readonly catalogue: Catalogue;
  readonly keyring: Keyring;
  readonly revocations: Revocations;
  /** Without it, a portal's token is refused as a forged link is. */
  readonly viewerTokens?: ViewerTokens;
  readonly streams?: StreamLimits;
  /** Whether the site is closed to all who have not signed in. */
  readonly isClosed?: () => boolean;
  readonly admission: Admission;
  readonly clock: Clock;
}

/** Leave to watch one title. */
export interface Pass extends TokenClaims {
  readonly title: Title;
  readonly caller: Caller;
}

interface Opening extends Partial<Pick<AdmissionRequest, 'positionSeconds' | 'hasFallback'>> {
  readonly player?: string | undefined;
}

export interface ViewingSession {
  readonly viewer: Viewer;
  /** Stands for the pass and the viewer in later requests. */
  readonly token: string;
  /** Frees its place under `maxStreams` at once. */
  readonly leave: () => void;
}

/** Who may watch what, for HLS, DASH and RTSP alike. */
export class Playback {
  readonly access: Access;

  constructor(private readonly parts: PlaybackParts) {
    this.access = new Access(parts.catalogue, parts.isClosed);
  }

  /**
   * Checks a link, a viewer token or a session's token, from memory. Only a private title needs one, but a forged one is
   * refused all the same. Without one, a private title looks like no title at all.
   */
  authorize(titleId: string, token: string | undefined, known = STRANGER): Promise<Pass> {
    return this.passFor(titleId, token, known, true);
  }

  /** `authorize` for a segment or another of a title's files, which never waits for a portal's keys. */
  authorizeFile(titleId: string, token: string | undefined): Promise<Pass> {
    return this.passFor(titleId, token, STRANGER, false);
  }

  /** Whoever sends this link or viewer token with a request that names no title. */
  async callerWith(token: string, known = STRANGER): Promise<Caller> {
    const claims = await this.claimsOf(NO_TITLE, token, true);
    if (!claims?.collectionId && !claims?.named)
      throw new Refusal('forbidden', 'This link is not valid for a collection. It may have been cut short.');
    const caller = this.bearerOf(token, claims, NO_TITLE, known);
    if (caller.link) return caller;
    if (claims.expiresWallMs <= this.parts.clock.wallMs()) throw expired(claims);
    throw new Refusal('forbidden', 'The collection of this link has been moved.');
  }

  link(titleId: string, expiresWallMs: number, holder?: Holder): string {
    return signToken(this.parts.keyring, titleId, { expiresWallMs, holder });
  }

  /**
   * What a caller's URLs for media and feeds must carry, since those routes read no header and no cookie. It opens no
   * more than the item, and that only where the caller may see it. Undefined if it is open to all and the caller has no name.
   */
  linkFor(caller: Caller, item: Title | Collection): string | undefined {
    const { access } = this;
    const isOpen = item.visibility !== 'private' && (caller.isMember === true || !access.isClosed());
    if (isOpen && caller.holder?.viewer === undefined) return undefined;
    const right = isOpen ? undefined : access.rightTo(caller, SEEING, item);
    if (!right && (!isOpen || !(caller.actor ?? caller.isMember))) return caller.link?.token;
    const holder = right?.ruleId ? { ...caller.holder, ruleId: right.ruleId } : caller.holder;
    // It ends on the hour, so that a page which polls sees the same URLs again.
    const hours = Math.ceil(this.parts.clock.wallMs() / HOUR_MS) + OWN_LINK_HOURS;
    // One that has run out from the start says who is watching, and opens nothing private.
    const expiresWallMs = right
      ? Math.min(hours * HOUR_MS, right.untilWallMs ?? Infinity, holder?.memberUntilWallMs ?? Infinity)
      : 0;
    const claims = { expiresWallMs, boundId: right?.collectionId ?? undefined, holder };
    return 'tracks' in item
      ? signToken(this.parts.keyring, item.id, claims)
      : signToken(this.parts.keyring, NO_TITLE, { ...claims, collectionId: item.id });
  }

  /** `linkFor` the whole library's feeds. It says which person is asking, and opens nothing private. */
  rootLinkFor({ isMember, holder }: Caller): string | undefined {
    if (!isMember || !holder) return undefined;
    return signToken(this.parts.keyring, NO_TITLE, { expiresWallMs: 0, collectionId: ROOT, holder });
  }

  /** Stands for the caller in one download of a title's uploaded file, which no link opens. */
  ticket(title: Title, caller: Caller): string {
    const { keyring, clock } = this.parts;
    const untilWallMs = this.access.rightTo(caller, ['read'], title)?.untilWallMs ?? Infinity;
    const expiresWallMs = Math.min(clock.wallMs() + TICKET_MS, untilWallMs);
    return signToken(keyring, `source:${title.id}`, { expiresWallMs, holder: caller.holder });
  }

  async checkTicket(titleId: string, ticket: string): Promise<void> {
    const claims = await this.claimsOf(`source:${titleId}`, ticket, false);
    if (claims && !claims.collectionId && !claims.named && claims.expiresWallMs > this.parts.clock.wallMs()) return;
    throw new Refusal('forbidden', 'This ticket has expired, or is not for this title.');
  }

  /** Asks admission for a place. A refusal is `unavailable`, and says when to try again. */
  async open(
    pass: Pass,
    tracks: readonly MediaTrack[] = chooseTracks(pass.title, {}),
    { positionSeconds = 0, player, hasFallback }: Opening = {},
  ): Promise<ViewingSession> {
    const { title } = pass;
    requirePlayable(title);
    const sessionId = newSessionId(this.parts.clock.wallMs());
    const refs = tracks.map((track) => trackRef(title.id, track));
    const request = { sessionId, titleId: title.id, tracks: refs, positionSeconds, hasFallback };
    const verdict = await this.parts.admission.admit(request);
    if (!verdict.admitted) {
      const { retryAfterSeconds } = verdict;
      throw new Refusal('unavailable', 'The server is full: one more viewer would stall others.', {
        retryAfterSeconds,
      });
    }
    const pricedWallMs = verdict.priced ? Math.floor(this.parts.clock.wallMs()) : undefined;
    const viewer = { sessionId, edgeId: verdict.edgeId, pricedWallMs, name: pass.holder?.viewer };
    const grant = this.narrowed(pass);
    const { streams, keyring, clock } = this.parts;
    // Only now, so that a stream which finds the server full ends no other.
    const allowance = allowanceOf(grant, clock.wallMs());
    const stream = allowance && (await streams?.open(allowance, player));
    const holder = pass.holder && { ...pass.holder, stream };
    const leave = (): void => void (allowance && stream && streams?.leave(allowance, { order: stream.order }));
    return { viewer, token: signToken(keyring, title.id, { ...grant, viewer, holder }), leave };
  }

  /** Refuses if newer streams have ended the one that this player opened. */
  async checkPlayer(pass: Pass, player: string): Promise<void> {
    const allowance = allowanceOf(pass, this.parts.clock.wallMs());
    if (allowance) await this.parts.streams?.checkPlayer(allowance, player);
  }

  /** Frees the place that this player takes under its viewer's `maxStreams`. */
  async dismissPlayer(pass: Pass, player: string): Promise<void> {
    const allowance = allowanceOf(pass, this.parts.clock.wallMs());
    if (allowance) await this.parts.streams?.leave(allowance, { player });
  }

  private async passFor(titleId: string, token: string | undefined, known: Caller, mayWait: boolean): Promise<Pass> {
    const { catalogue, clock, streams } = this.parts;
    const claims = token === undefined ? NO_CLAIMS : await this.claimsOf(titleId, token, mayWait);
    if (!claims) throw new Refusal('forbidden', 'This link is not valid for this title.');
    // Such a token is not signed for this id, and what it covers may have changed.
    const isBroad = claims.named !== undefined || claims.collectionId !== undefined;
    const isVouchedFor = token !== undefined && (!isBroad || claims.named?.titleIds.has(titleId));
    const title = await (isVouchedFor ? catalogue.find(titleId) : catalogue.findForStranger(titleId));
    const nowWallMs = clock.wallMs();
    const caller = token === undefined ? known : this.bearerOf(token, claims, titleId, known);
    if (title && this.access.opens(caller, title)) {
      const allowance = allowanceOf(claims, nowWallMs);
      if (allowance && claims.holder?.stream) streams?.see(allowance, claims.holder.stream);
      return { title, caller, ...claims };
    }
    const holds = claims.expiresWallMs > nowWallMs;
    if (isBroad && !holds) throw expired(claims);
    // It must not tell a private title outside it from none.
    if (!title || token === undefined || isBroad) noSuchTitle();
    if (!title.private) throw new Refusal('forbidden', 'This site is only for those who are signed in.');
    throw holds || !claims.expiresWallMs ? new Refusal('forbidden', 'This title is now private.') : expired(claims);
  }

  /** What a session may carry of a pass. Of all that a viewer token names, that is the one thing that covers the title. */
  private narrowed({ title, named, expiresWallMs, collectionId, boundId = collectionId, holder }: Pass): TokenClaims {
    if (!named || named.titleIds.has(title.id)) return { expiresWallMs, boundId, holder };
    const around = [...this.parts.catalogue.tree.outwards(title.collectionId)];
    const outermost = around.findLast(({ id }) => named.collectionIds.has(id));
    return { expiresWallMs: outermost ? expiresWallMs : 0, boundId: outermost?.id, holder };
  }

  /** Undefined unless we or the portal signed the token. Refuses one that has been ended. */
  private async claimsOf(titleId: string, token: string, mayWait: boolean): Promise<TokenClaims | undefined> {
    const { keyring, viewerTokens, revocations } = this.parts;
    const claims = await (viewerTokens && isViewerToken(token)
      ? viewerTokens.read(token, mayWait)
      : readToken(keyring, titleId, token));
    if (!claims) return undefined;
    // Once its sign-in is over, a person's link still plays what is open to all, but no longer in their name.
    if (!claims.viewer && (claims.holder?.memberUntilWallMs ?? Infinity) <= this.parts.clock.wallMs())
      return { ...claims, holder: undefined };
    const holder = claims.holder ?? (claims.viewer || claims.named ? undefined : { grantId: linkIdOf(token) });
    if (holder && revocations.hasEnded(holder)) {
      const isUndated = claims.named && holder.sinceWallMs === undefined;
      const hint = isUndated ? ' A new viewer token works only if its `iat` shows it to be new.' : '';
      throw new Refusal('forbidden', `This access has been ended.${hint}`);
    }
    return holder === claims.holder ? claims : { ...claims, holder };
  }

  /** The caller, with what a token adds to it. */
  private bearerOf(token: string, claims: TokenClaims, titleId: string, known: Caller): Caller {
    const { expiresWallMs, collectionId, boundId, holder, named } = claims;
    const { catalogue, clock } = this.parts;
    const nowWallMs = clock.wallMs();
    const isInBounds =
      boundId === undefined ||
      catalogue.tree.contains(boundId, collectionId ?? catalogue.get(titleId)?.collectionId ?? null);
    const holds = expiresWallMs > nowWallMs && isInBounds;
    const isPersonal = (holder?.memberUntilWallMs ?? 0) > nowWallMs;
    const titleIds = holds && !collectionId ? (named?.titleIds ?? new Set([titleId])) : NONE;
    const collectionIds = holds ? (collectionId ? new Set([collectionId]) : (named?.collectionIds ?? NONE)) : NONE;
    return {
      actor: known.actor,
      rights: known.rights,
      isMember: known.isMember === true || isPersonal,
      holder: known.holder ?? holder,
      link: holds || isPersonal ? { token, titleIds, collectionIds, isPersonal } : undefined,
    };
  }
}

function expired({ named }: TokenClaims): Refusal {
  return new Refusal('forbidden', `This ${named ? 'viewer token' : 'link'} has expired.`);
}

/** For media, which only a session may have if its viewer's streams are counted. */
export function requireCounted({ holder, viewer }: Pass): void {
  if (holder?.maxStreams === undefined || viewer) return;
  throw new Refusal('forbidden', 'A viewer token with `maxStreams` must begin at master.m3u8 or manifest.mpd.');
}

export function requirePlayable(title: Title): void {
  if (title.status === 'failed') throw new Refusal('not-found', 'This title could not be imported.');
  if (title.status === 'ready' && chooseTracks(title, {}).length > 0) return;
  throw new Refusal('unavailable', 'This title is not ready yet.', { retryAfterSeconds: NOT_READY_RETRY_SECONDS });
}
