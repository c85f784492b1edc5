import { Body, Controller, Delete, Get, Inject, Param, Post, Req } from '@nestjs/common';
import { ReencodeBatchView, ReencodeRequest, TitleView } from '@spancast/api';
import { Catalogue, REENCODE_JOB, ReencodeBatch } from '@spancast/catalogue';
import type { ObjectStore } from '@spancast/store';
import type { FastifyRequest } from 'fastify';
import { Needs, Rights } from '../access/needs.ts';
import { Imports } from '../imports/imports.ts';
import { Answers } from '../openapi.ts';
import { STORE } from '../tokens.ts';
import { TitleViews } from './title-views.ts';

/** Makes the tracks of one title, or of all, as an import would make them now. */
@Controller('api/v1')
export class ReencodeController {
  private readonly batch: ReencodeBatch;

  constructor(
    @Inject(Catalogue) private readonly catalogue: Catalogue,
    @Inject(STORE) store: ObjectStore,
    @Inject(Rights) private readonly rights: Rights,
    @Inject(Imports) private readonly imports: Imports,
    @Inject(TitleViews) private readonly views: TitleViews,
  ) {
    this.batch = new ReencodeBatch({ store, catalogue });
  }

  @Post('titles/:id/reencode')
  @Needs('edit', 'title')
  @Answers(202, "Make a title's tracks again; the old ones play until the new ones are ready", TitleView)
  async reencode(
    @Param('id') id: string,
    @Body({ schema: ReencodeRequest }) { ladder }: ReencodeRequest,
    @Req() request: FastifyRequest,
  ): Promise<TitleView> {
    const title = await this.catalogue.editions.reencode(id, { ladder: ladder ?? null });
    this.imports.callWorker(id, REENCODE_JOB);
    return this.views.forSender(title, request);
  }

  @Delete('titles/:id/reencode')
  @Needs('edit', 'title')
  @Answers(200, 'Call off a re-encoding, or dismiss one that failed', TitleView)
  async cancel(@Param('id') id: string, @Req() request: FastifyRequest): Promise<TitleView> {
    return this.views.forSender(await this.catalogue.editions.cancelReencode(id), request);
  }

  @Get('reencode')
  @Needs('operate')
  @Answers(
    200,
    'How the latest re-encoding of the library stands; null if there has been none',
    ReencodeBatchView.nullable(),
  )
  status(): Promise<ReencodeBatchView | null> {
    return this.batch.status();
  }

  @Post('reencode')
  @Needs('operate')
  @Answers(
    202,
    'Re-encode, a few at a time, every title that was made in another way; also needs `edit`',
    ReencodeBatchView,
  )
  async reencodeAll(
    @Body({ schema: ReencodeRequest }) { ladder }: ReencodeRequest,
    @Req() request: FastifyRequest,
  ): Promise<ReencodeBatchView> {
    await this.rights.over(request, 'edit', null);
    const batch = await this.batch.begin(ladder ?? null);
    this.imports.callWorkerToBatch(batch.id);
    return batch;
  }

  @Delete('reencode')
  @Needs('operate')
  @Answers(200, 'Stop re-encoding the library; the titles that are done stay so', ReencodeBatchView)
  cancelAll(): Promise<ReencodeBatchView> {
    return this.batch.cancel();
  }
}
