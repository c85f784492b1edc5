import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Controller, Get, Inject, Param, Query, Req, StreamableFile } from '@nestjs/common';
import { FEED_PAGE_TITLES, FeedQuery, M3uQuery, MAX_M3U_TITLES } from '@spancast/api';
import { Catalogue, type Title } from '@spancast/catalogue';
import {
  M3U_TYPE,
  m3uComment,
  m3uEntry,
  m3uHead,
  RSS_TAIL,
  RSS_TYPE,
  rssHead,
  rssItem,
} from '@spancast/manifests/feeds';
import { Access, type Caller, chooseTracks } from '@spancast/playback';
import type { FastifyRequest } from 'fastify';
import { noPlainMp4 } from '../../media/mp4/mp4-route.ts';
import { nameOf } from '../../media/query.ts';
import { Callers } from '../callers.ts';
import { CollectionViews } from '../collections/collection-views.ts';
import { Answers } from '../openapi.ts';
import { TitleViews } from '../titles/title-views.ts';
import { SITE_NAME } from '../tokens.ts';
import { type FeedTitle, feedTitles } from './feed-titles.ts';

const ITEMS_PER_TURN = 25;

interface Feed {
  readonly name: string;
  readonly pageUrl: string;
  readonly caller: Caller;
  readonly batches: AsyncIterable<FeedTitle[]>;
}

/** Both answers are written as the client takes them. */
@Controller('api/v1/collections/:id')
export class FeedsController {
  constructor(
    @Inject(Catalogue) private readonly catalogue: Catalogue,
    @Inject(Access) private readonly access: Access,
    @Inject(Callers) private readonly callers: Callers,
    @Inject(TitleViews) private readonly titles: TitleViews,
    @Inject(CollectionViews) private readonly collections: CollectionViews,
    @Inject(SITE_NAME) private readonly siteName: string,
  ) {}

  @Get('playlist.m3u')
  @Answers(200, 'All that the caller may play in a collection or `root`, as an extended M3U list')
  async playlist(
    @Param('id') id: string,
    @Query({ schema: M3uQuery }) { protocol }: M3uQuery,
    @Req() request: FastifyRequest,
  ): Promise<StreamableFile> {
    const { name, caller, batches } = await this.open(id, request);
    if (protocol === 'mp4' && !this.titles.offersMp4) throw noPlainMp4();
    const entry = ({ title, path }: FeedTitle): string => {
      const view = this.titles.of(title, request, caller);
      const url = view[`${protocol}Url`] ?? view.hlsUrl;
      const { durationSeconds, posterUrl: logoUrl } = view;
      return m3uEntry({ id: view.id, name: view.name, group: path.join(' / ') || name, durationSeconds, logoUrl, url });
    };
    async function* write(): AsyncGenerator<string> {
      yield m3uHead(name);
      let left = MAX_M3U_TITLES;
      for await (const batch of batches) {
        yield batch.slice(0, left).map(entry).join('');
        left -= batch.length;
        if (left < 0) break;
      }
      if (left < 0) yield m3uComment(`Only the first ${MAX_M3U_TITLES} titles are listed.`);
    }
    return streamed(write(), M3U_TYPE);
  }

  @Get('feed.rss')
  @Answers(200, 'All that the caller may play in a collection or `root`, as a Media RSS feed in pages')
  async feed(
    @Param('id') id: string,
    @Query({ schema: FeedQuery }) { page, within }: FeedQuery,
    @Req() request: FastifyRequest,
  ): Promise<StreamableFile> {
    const { name, pageUrl, caller, batches } = await this.open(id, request);
    const titles: Title[] = [];
    let toPass = (page - 1) * FEED_PAGE_TITLES;
    for await (const batch of batches) {
      titles.push(...batch.slice(toPass).map(({ title }) => title));
      toPass = Math.max(0, toPass - batch.length);
      if (titles.length > FEED_PAGE_TITLES) break;
    }
    const link = caller.link?.token ?? '';
    const urlOf = (number: number): string => {
      const url = new URL(`${this.titles.origin(request)}/api/v1/collections/${id}/feed.rss`);
      const query = { [nameOf(link)]: link, within, page: number > 1 ? String(number) : undefined };
      for (const [key, value] of Object.entries(query)) if (value) url.searchParams.set(key, value);
      return url.href;
    };
    const nextUrl = titles.splice(FEED_PAGE_TITLES).length > 0 ? urlOf(page + 1) : null;
    const item = (title: Title): string => {
      const mp4Bytes = chooseTracks(title, {}).reduce((sum, { sizeBytes }) => sum + sizeBytes, 0);
      return rssItem({ ...this.titles.of(title, request, caller), mp4Bytes });
    };
    async function* write(): AsyncGenerator<string> {
      yield rssHead({ name, pageUrl, selfUrl: urlOf(page), nextUrl });
      while (titles.length > 0) yield await nextTurn(titles.splice(0, ITEMS_PER_TURN).map(item).join(''));
      yield RSS_TAIL;
    }
    return streamed(write(), `${RSS_TYPE}; charset=utf-8`);
  }

  private async open(id: string, request: FastifyRequest): Promise<Feed> {
    const { caller, collection } = await this.callers.collection(request, id);
    const [crumb] = this.collections.breadcrumbs(collection ? [collection] : [], request, caller);
    const { name, pageUrl } = crumb ?? { name: this.siteName, pageUrl: `${this.titles.origin(request)}/` };
    return { name, pageUrl, caller, batches: feedTitles(this.catalogue, this.access, caller, collection?.id ?? null) };
  }
}

function streamed(text: AsyncIterable<string>, type: string): StreamableFile {
  return new StreamableFile(Readable.from(text, { objectMode: false }), { type });
}
