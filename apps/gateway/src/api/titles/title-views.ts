import { Inject, Injectable } from '@nestjs/common';
import type { TitleUrls, TitleView } from '@spancast/api';
import { Catalogue, type Collection, isAtWork, NO_DETAILS, revised, type Title } from '@spancast/catalogue';
import { lateTrackWarnings, transcriptWarnings } from '@spancast/catalogue/subtitles';
import { averageBitsPerSecond, type Track } from '@spancast/contracts';
import { MP4_FILE, TRACK_FILES } from '@spancast/manifests';
import { Access, type Caller, Playback } from '@spancast/playback';
import type { FastifyRequest } from 'fastify';
import { nameOf, tokenQuery } from '../../media/query.ts';
import { siteUrlOf } from '../../site/site-url.ts';
import { Credentials } from '../access/credentials.ts';
import { Imports } from '../imports/imports.ts';
import { ADDRESSES } from '../tokens.ts';
import { pictureSubtitlesOf, warningsAfterBurning } from './picture-subtitle-views.ts';
import { keptTrackViews } from './kept-track-views.ts';

export interface Addresses {
  /** Where viewers reach this gateway. By default, wherever the request says it was sent. */
  readonly publicUrl?: string | undefined;
  /** Where viewers reach RTSP. By default, `rtspPort` of the request's host. */
  readonly rtspUrl?: string | undefined;
  readonly rtspPort: number;
  /** Whether titles are offered as plain MP4s. By default they are. */
  readonly mp4?: 'on' | 'off' | undefined;
}

/** Titles as the API shows them, with absolute URLs. */
@Injectable()
export class TitleViews {
  constructor(
    @Inject(ADDRESSES) private readonly addresses: Addresses,
    @Inject(Catalogue) private readonly catalogue: Catalogue,
    @Inject(Access) private readonly access: Access,
    @Inject(Playback) private readonly playback: Playback,
    @Inject(Imports) private readonly imports: Imports,
    @Inject(Credentials) private readonly credentials: Credentials,
  ) {}

  get offersMp4(): boolean {
    return this.addresses.mp4 !== 'off';
  }

  /** A private title's URLs carry the caller's link; the administrator, who needs none, is given one. */
  of(title: Title, request: FastifyRequest, caller: Caller): TitleView {
    const isOperator = this.access.handles(caller, title);
    const link = this.playback.linkFor(caller, title);
    const collection = this.catalogue.tree.get(title.collectionId);
    const { replacement, source } = title;
    const urls = this.urls(title, request, link);
    const pageLink = this.pageLink(title, caller, link);
    const { watchUrl, embedUrl } = pageLink === link ? urls : this.urls(title, request, pageLink);
    const folder = `${this.origin(request)}/media/${title.id}`;
    const fileUrl = (track: Track, file: string): string => `${folder}/${track.id}/${file}${tokenQuery('link', link)}`;
    return {
      id: title.id,
      name: title.name,
      sourceName: title.sourceName,
      private: title.private,
      visibility: title.visibility,
      ownVisibility: isOperator ? title.ownVisibility : null,
      collectionId: collection && this.access.lists(caller, collection, title) ? collection.id : null,
      ...title.details,
      originalBytes: isOperator && title.keepsUpload ? source.sizeBytes : null,
      replacement:
        isOperator && replacement && !replacement.reencode
          ? { sourceName: replacement.sourceName, error: replacement.error }
          : null,
      reencode: isOperator && replacement?.reencode ? { error: replacement.error } : null,
      reencodedAt: isOperator && title.reencoded ? new Date(title.reencoded.switchedWallMs).toISOString() : null,
      pictureSubtitles: pictureSubtitlesOf(title).filter(({ status }) => isOperator || status === 'burnt'),
      createdAt: new Date(title.createdWallMs).toISOString(),
      status: title.status,
      error: title.error,
      warnings: [...warningsAfterBurning(title), ...lateTrackWarnings(title), ...transcriptWarnings(title)],
      complete: !isAtWork(title),
      cancelled: title.cancelled,
      transcription: title.transcription?.state ?? null,
      progress: isAtWork(title) || title.transcription?.state === 'running' ? this.imports.progressOf(title.id) : null,
      durationSeconds: title.durationSeconds,
      ...urls,
      watchUrl: pageLink ? watchUrl : watchUrl + this.wayIn(title, caller),
      embedUrl,
      posterUrl: title.poster ? fileUrl(title.poster, TRACK_FILES.picture) : null,
      thumbnailsUrl: title.thumbnails ? fileUrl(title.thumbnails, TRACK_FILES.text) : null,
      renditions: title.video.map((track) => {
        const { id, width, height, frameRate } = track;
        return { id, width, height, frameRate, bitsPerSecond: averageBitsPerSecond(track) };
      }),
      audio: title.audio.map(({ id, language, label, channels }) => ({ id, language, label, channels })),
      keptTracks: keptTrackViews(title),
      subtitles: title.subtitles.map((track) => {
        const { id, language, label, forced, sdh = false, automatic = false } = track;
        return { id, language, label, sdh, forced, automatic, url: fileUrl(track, TRACK_FILES.text) };
      }),
    };
  }

  /** The answer to a change, which shows no more than its sender may see. */
  async forSender(title: Title, request: FastifyRequest): Promise<TitleView> {
    return this.of(title, request, await this.credentials.of(request));
  }

  /** A viewer who has the id may follow an import, but learns nothing of its file until it plays. */
  forViewer(title: Title, request: FastifyRequest, caller: Caller): TitleView {
    if (title.status === 'ready' || this.access.handles(caller, title)) return this.of(title, request, caller);
    const error = title.error === null ? null : 'The operator can see why in the console.';
    return this.of(
      revised(title, { name: 'Untitled', sourceName: '', error, warnings: [], details: NO_DETAILS }),
      request,
      caller,
    );
  }

  urls({ id }: Title, request: FastifyRequest, link: string | undefined): TitleUrls {
    const [origin, query] = [this.origin(request), tokenQuery('link', link)];
    const rtspOrigin = this.addresses.rtspUrl ?? `rtsp://${new URL(origin).hostname}:${this.addresses.rtspPort}`;
    return {
      hlsUrl: `${origin}/media/${id}/master.m3u8${query}`,
      dashUrl: `${origin}/media/${id}/manifest.mpd${query}`,
      mp4Url: this.offersMp4 ? `${origin}/media/${id}/${MP4_FILE}${query}` : null,
      // RTSP clients join control URLs to a query in different ways, so there the link is in the path.
      rtspUrl: `${rtspOrigin}/${id}${link ? `/${nameOf(link)}/${link}` : ''}`,
      watchUrl: `${origin}/watch/${id}${query}`,
      embedUrl: `${origin}/embed/${id}${query}`,
    };
  }

  /** Pages are what people pass on, so a person's own link is in none: there the cookie says who they are. */
  pageLink(item: Title | Collection, caller: Caller, mediaLink: string | undefined): string | undefined {
    return caller.isMember ? this.sharedLink(item, caller) : mediaLink;
  }

  /** The query with which a page goes on to show what lies around it, as this caller can see it. */
  wayIn(item: Title | Collection, caller: Caller): string {
    const link = this.sharedLink(item, caller);
    if (link) return tokenQuery('link', link);
    return this.access.isWithin(caller, item) && caller.withinId !== item.id ? `?within=${caller.withinId ?? ''}` : '';
  }

  origin(request: FastifyRequest): string {
    return siteUrlOf(request, this.addresses.publicUrl);
  }

  private sharedLink(item: Title | Collection, caller: Caller): string | undefined {
    return !caller.link?.isPersonal && this.access.isLinked(caller, item) ? caller.link?.token : undefined;
  }
}
