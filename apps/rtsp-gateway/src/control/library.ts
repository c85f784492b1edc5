import type { Indexes } from '@spancast/catalogue';
import type { Clock } from '@spancast/clock';
import { averageBitsPerSecond, type Edges, type MediaTrack, Refusal, trackRef } from '@spancast/contracts';
import { type Pass, type Playback, requirePlayable, type ViewingSession } from '@spancast/playback';
import { formatSdp, type MediaDescription, RtspError } from '@spancast/rtsp';
import { StoredTrack } from '../media/stored-track.ts';
import { type Target, trackControl, tracksOf } from './target.ts';

export interface RtspLibraryParts {
  readonly playback: Pick<Playback, 'authorize' | 'open'>;
  readonly indexes: Pick<Indexes, 'of'>;
  readonly edges: Edges;
  readonly clock: Clock;
}

/** The tracks that a URL picks from a title which its bearer may watch. */
export interface Selection {
  readonly pass: Pass;
  readonly tracks: ReadonlyMap<MediaTrack, StoredTrack>;
  readonly durationSeconds: number;
}

/** The catalogue and admission, in RTSP's terms. */
export class RtspLibrary {
  constructor(private readonly parts: RtspLibraryParts) {}

  async select(target: Target): Promise<Selection> {
    const { playback, indexes } = this.parts;
    const pass = await playback.authorize(target.titleId, target.link);
    requirePlayable(pass.title);
    const load = async (track: MediaTrack): Promise<[MediaTrack, StoredTrack]> => {
      const index = await indexes.of(track);
      return [track, new StoredTrack(this.parts, trackRef(target.titleId, track), index)];
    };
    const tracks = new Map(await Promise.all(tracksOf(pass.title, target).map(load)));
    return { pass, tracks, durationSeconds: Math.max(...Array.from(tracks.values(), (track) => track.endSeconds)) };
  }

  async admit({ pass, tracks }: Selection, positionSeconds: number): Promise<ViewingSession> {
    try {
      return await this.parts.playback.open(pass, [...tracks.keys()], { positionSeconds });
    } catch (error) {
      if (!(error instanceof Refusal && error.kind === 'unavailable')) throw error;
      throw new RtspError(453, error.message, { 'Retry-After': error.retryAfterSeconds });
    }
  }
}

export function describe({ pass: { title }, tracks, durationSeconds }: Selection): string {
  const media = Array.from(tracks, ([track, stored]): MediaDescription => {
    const { payloadType, encoding, parameters } = stored.payload;
    const attributes =
      track.kind === 'video'
        ? { framerate: Number(track.frameRate.toFixed(3)) }
        : { lang: track.language ?? undefined };
    const bitsPerSecond = averageBitsPerSecond(track);
    return {
      kind: track.kind,
      payloadType,
      encoding,
      parameters,
      bitsPerSecond,
      attributes,
      control: trackControl(track),
    };
  });
  return formatSdp({ name: title.name, version: Math.floor(title.createdWallMs / 1000), durationSeconds, media });
}
