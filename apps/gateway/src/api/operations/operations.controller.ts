import { Controller, Get, Inject } from '@nestjs/common';
import { CacheView, Stats } from '@spancast/api';
import { Catalogue } from '@spancast/catalogue';
import type { Edges, EdgeStats } from '@spancast/contracts';
import { Needs } from '../access/needs.ts';
import { Answers } from '../openapi.ts';
import { EDGES } from '../tokens.ts';

@Controller('api/v1')
@Needs('operate')
export class OperationsController {
  constructor(
    @Inject(Catalogue) private readonly catalogue: Catalogue,
    @Inject(EDGES) private readonly edges: Edges,
  ) {}

  @Get('stats')
  @Answers(200, 'Totals, summed over the edges since each started', Stats)
  async stats(): Promise<Stats> {
    const edges = await this.edges.stats();
    const sum = (of: (edge: EdgeStats) => number): number => edges.reduce((total, edge) => total + of(edge), 0);
    const deliveredBytes = sum((edge) => edge.deliveredBytes);
    const storageReadBytes = sum((edge) => edge.storageReadBytes);
    const titles = { queued: 0, processing: 0, ready: 0, failed: 0 };
    for (const { status } of this.catalogue.titles.all()) titles[status]++;
    return {
      viewers: sum((edge) => edge.viewers),
      deliveredBytes,
      storageReadBytes,
      saved: deliveredBytes > 0 ? 1 - storageReadBytes / deliveredBytes : null,
      deadlineMisses: sum((edge) => edge.deadlineMisses),
      edges: edges.length,
      cacheBytes: sum((edge) => edge.cacheBytes),
      bridges: sum((edge) => edge.bridges),
      ssdBytes: sum((edge) => edge.ssdBytes),
      ssdHeldBytes: sum((edge) => edge.ssdHeldBytes),
      ssdReadBytes: sum((edge) => edge.ssdReadBytes),
      ssdWrittenBytes: sum((edge) => edge.ssdWrittenBytes),
      ssdFaults: sum((edge) => edge.ssdFaults),
      ssdsInTrouble: sum((edge) => edge.ssdsInTrouble),
      blocks: {
        free: sum(({ blocks }) => blocks.free),
        reserved: sum(({ blocks }) => blocks.reserved),
        pavement: sum(({ blocks }) => blocks.pavement),
        hot: sum(({ blocks }) => blocks.hot),
        reclaim: sum(({ blocks }) => blocks.reclaim),
      },
      titles,
    };
  }

  @Get('cache')
  @Answers(200, "Each edge's busiest tracks: viewers, prefixes, and what is in memory and on the SSD", CacheView)
  async cache(): Promise<CacheView> {
    const edges = await this.edges.pictures();
    const titles = edges.flatMap(({ tracks }) => tracks.flatMap(({ titleId }) => this.catalogue.get(titleId) ?? []));
    return { edges, names: Object.fromEntries(titles.map(({ id, name }) => [id, name])) };
  }
}
