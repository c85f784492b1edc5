import { Module } from '@nestjs/common';
import { CollectionViews } from '../collections/collection-views.ts';
import { ImportsModule } from '../imports/imports.module.ts';
import { BurnsController } from './burns.controller.ts';
import { PosterController } from './poster.controller.ts';
import { ReencodeController } from './reencode.controller.ts';
import { SourceController } from './source.controller.ts';
import { TitleViews } from './title-views.ts';
import { TitlesController } from './titles.controller.ts';
import { TracksController } from './tracks.controller.ts';

@Module({
  imports: [ImportsModule],
  controllers: [
    TitlesController,
    TracksController,
    SourceController,
    PosterController,
    ReencodeController,
    BurnsController,
  ],
  providers: [TitleViews, CollectionViews],
  exports: [TitleViews, CollectionViews],
})
export class TitlesModule {}
