import { Controller, Delete, Inject, Param, Put, Req } from '@nestjs/common';
import { TitleView } from '@spancast/api';
import { BURN_JOB, Catalogue } from '@spancast/catalogue';
import { Refusal } from '@spancast/contracts';
import type { FastifyRequest } from 'fastify';
import { Needs } from '../access/needs.ts';
import { Imports } from '../imports/imports.ts';
import { Answers } from '../openapi.ts';
import { TitleViews } from './title-views.ts';

@Controller('api/v1/titles/:id/burnt-subtitles/:stream')
@Needs('edit', 'title')
export class BurnsController {
  constructor(
    @Inject(Catalogue) private readonly catalogue: Catalogue,
    @Inject(Imports) private readonly imports: Imports,
    @Inject(TitleViews) private readonly views: TitleViews,
  ) {}

  @Put()
  @Answers(202, 'Make a rendition with one of `pictureSubtitles` drawn on it', TitleView)
  async burn(
    @Param('id') id: string,
    @Param('stream') stream: string,
    @Req() request: FastifyRequest,
  ): Promise<TitleView> {
    const title = await this.catalogue.burns.request(id, streamIn(stream));
    this.imports.callWorker(id, BURN_JOB);
    return this.views.forSender(title, request);
  }

  @Delete()
  @Answers(200, 'Remove that rendition, call it off, or dismiss one that failed', TitleView)
  async remove(
    @Param('id') id: string,
    @Param('stream') stream: string,
    @Req() request: FastifyRequest,
  ): Promise<TitleView> {
    return this.views.forSender(await this.catalogue.burns.remove(id, streamIn(stream)), request);
  }
}

function streamIn(text: string): number {
  if (/^\d{1,5}$/.test(text)) return Number(text);
  throw new Refusal('invalid', "The stream must be a number, as in the title's `pictureSubtitles`.");
}
