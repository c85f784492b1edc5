import { Readable } from 'node:stream';
import { Controller, Delete, Get, Inject, Param, Post, Put, Query, Req, StreamableFile } from '@nestjs/common';
import { DownloadTicket, SourceQuery, TicketQuery, TitleView } from '@spancast/api';
import { Catalogue, checkUploadSize, readUpload, REPLACE_JOB, type Title, Uploads } from '@spancast/catalogue';
import { Refusal } from '@spancast/contracts';
import { Playback } from '@spancast/playback';
import type { ObjectStore } from '@spancast/store';
import { traced } from '@spancast/telemetry';
import type { FastifyRequest } from 'fastify';
import { contentDisposition } from '../../media/content-disposition.ts';
import { Needs, Rights } from '../access/needs.ts';
import { Audited } from '../audit/marks.ts';
import { bodyOf, FileBody } from '../bodies.ts';
import { Imports } from '../imports/imports.ts';
import { Answers } from '../openapi.ts';
import { STORE } from '../tokens.ts';
import { TitleViews } from './title-views.ts';

/** The file that a title is made from. */
@Controller('api/v1/titles/:id')
export class SourceController {
  constructor(
    @Inject(Catalogue) private readonly catalogue: Catalogue,
    @Inject(Uploads) private readonly uploads: Uploads,
    @Inject(Playback) private readonly playback: Playback,
    @Inject(Rights) private readonly rights: Rights,
    @Inject(Imports) private readonly imports: Imports,
    @Inject(STORE) private readonly store: ObjectStore,
    @Inject(TitleViews) private readonly views: TitleViews,
  ) {}

  @Put('source')
  @Needs('edit', 'title')
  @FileBody()
  @Answers(202, 'Replace the video, keeping all else; the old one plays until the new one is ready', TitleView)
  replace(
    @Param('id') id: string,
    @Query({ schema: SourceQuery }) { name }: SourceQuery,
    @Req() request: FastifyRequest,
  ): Promise<TitleView> {
    checkUploadSize(Number(request.headers['content-length']));
    return traced('upload', async () => {
      const title = await this.uploads.receiveReplacement(id, name, bodyOf(request));
      this.imports.callWorker(id, REPLACE_JOB);
      return this.views.forSender(title, request);
    });
  }

  @Delete('replacement')
  @Needs('edit', 'title')
  @Answers(200, 'Call off a replacement, or dismiss one that failed', TitleView)
  async cancel(@Param('id') id: string, @Req() request: FastifyRequest): Promise<TitleView> {
    return this.views.forSender(await this.catalogue.editions.cancel(id), request);
  }

  @Get('source')
  @Answers(200, 'The file as it was uploaded, with any location data; needs the scope `read`, or a ticket')
  async download(
    @Param('id') id: string,
    @Query({ schema: TicketQuery }) { ticket }: TicketQuery,
    @Req() request: FastifyRequest,
  ): Promise<StreamableFile> {
    if (ticket === undefined) await this.rights.overTitle(request, 'read', id);
    else await this.playback.checkTicket(id, ticket);
    const title = await this.withUpload(id);
    const bytes = Readable.from(readUpload(this.store, title), { objectMode: false });
    return new StreamableFile(bytes, {
      type: 'application/octet-stream',
      length: title.source.sizeBytes,
      disposition: contentDisposition('attachment', title.sourceName),
    });
  }

  @Post('source/ticket')
  @Audited({ mends: true })
  @Needs('read', 'title')
  @Answers(201, 'An address from which a browser can start to download the uploaded file, for a minute', DownloadTicket)
  async ticket(@Param('id') id: string, @Req() request: FastifyRequest): Promise<DownloadTicket> {
    const ticket = this.playback.ticket(await this.withUpload(id), await this.rights.somewhere(request, 'read'));
    return { url: `${this.views.origin(request)}/api/v1/titles/${id}/source?ticket=${ticket}` };
  }

  @Delete('source')
  @Needs('edit', 'title')
  @Answers(204, 'Drop the uploaded file to save space; the title plays on')
  async drop(@Param('id') id: string): Promise<void> {
    await this.catalogue.editions.dropUpload(id);
  }

  private async withUpload(id: string): Promise<Title> {
    const title = await this.catalogue.demand(id);
    if (title.keepsUpload) return title;
    const why = title.source.kind === 'file' ? 'its file stays in a watched folder' : 'it was dropped';
    throw new Refusal('not-found', `No uploaded file is kept for this title: ${why}.`);
  }
}
