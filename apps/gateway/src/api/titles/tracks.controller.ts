import { Readable } from 'node:stream';
import { Controller, Delete, Get, Inject, Param, Post, Query, Req, StreamableFile } from '@nestjs/common';
import { SubtitleQuery, TitleView } from '@spancast/api';
import { Catalogue } from '@spancast/catalogue';
import { addSubtitleFile } from '@spancast/catalogue/subtitles';
import { isMedia, Refusal } from '@spancast/contracts';
import { type ObjectStore, streamObject } from '@spancast/store';
import { MAX_SUBTITLE_BYTES } from '@spancast/subtitles';
import type { FastifyRequest } from 'fastify';
import { Needs } from '../access/needs.ts';
import { FileBody, readBody } from '../bodies.ts';
import { Answers } from '../openapi.ts';
import { STORE } from '../tokens.ts';
import { TitleViews } from './title-views.ts';

@Controller('api/v1/titles/:id')
export class TracksController {
  constructor(
    @Inject(Catalogue) private readonly catalogue: Catalogue,
    @Inject(STORE) private readonly store: ObjectStore,
    @Inject(TitleViews) private readonly views: TitleViews,
  ) {}

  @Get('tracks/:trackId')
  @Needs('read', 'title')
  @Answers(200, 'A whole track as it is stored: CMAF, or WebVTT')
  async download(@Param('id') id: string, @Param('trackId') trackId: string): Promise<StreamableFile> {
    const { tracks, subtitles } = await this.catalogue.demand(id);
    const track = [...tracks.filter(isMedia), ...subtitles].find((listed) => listed.id === trackId);
    if (!track) throw new Refusal('not-found', 'This title has no such track.');
    const bytes = Readable.from(streamObject(this.store, track.objectKey, track.sizeBytes), {
      objectMode: false,
    });
    const type = isMedia(track) ? `${track.kind}/mp4` : 'text/vtt; charset=utf-8';
    return new StreamableFile(bytes, { type, length: track.sizeBytes });
  }

  @Post('subtitles')
  @Needs('edit', 'title or own upload')
  @FileBody()
  @Answers(201, 'Add subtitles from an SRT, WebVTT or ASS file', TitleView)
  async addSubtitles(
    @Param('id') id: string,
    @Query({ schema: SubtitleQuery }) query: SubtitleQuery,
    @Req() request: FastifyRequest,
  ): Promise<TitleView> {
    const title = await this.catalogue.demand(id);
    const bytes = await readBody(request, MAX_SUBTITLE_BYTES);
    return this.views.forSender(
      await addSubtitleFile({ catalogue: this.catalogue, store: this.store }, title, bytes, query),
      request,
    );
  }

  @Delete('subtitles/:trackId')
  @Needs('edit', 'title')
  @Answers(204, 'Remove subtitles')
  async removeSubtitles(@Param('id') id: string, @Param('trackId') trackId: string): Promise<void> {
    const track = (await this.catalogue.demand(id)).subtitles.find((listed) => listed.id === trackId);
    if (!track) throw new Refusal('not-found', 'This title has no such subtitles.');
    await this.catalogue.removeTrack(id, track);
  }
}
