import { Inject, Injectable, type OnModuleDestroy } from '@nestjs/common';
import { IMPORT_JOB, IMPORT_PROGRESS, type ImportProgress, REENCODE_BATCH_JOB } from '@spancast/catalogue';
import type { EventBus, JobQueue, Service } from '@spancast/contracts';
import { TELEMETRY } from '@spancast/http';
import type { Telemetry } from '@spancast/telemetry';
import { LRUCache } from 'lru-cache';
import { BUS, JOB_QUEUE } from '../tokens.ts';

const MAX_IMPORTS_FOLLOWED = 1000;

/** The gateway's side of importing: calls a worker, and hears how it is getting on. */
@Injectable()
export class Imports implements OnModuleDestroy {
  private readonly progress = new LRUCache<string, ImportProgress>({ max: MAX_IMPORTS_FOLLOWED });
  private readonly reports: Service;

  constructor(
    @Inject(BUS) bus: EventBus,
    @Inject(JOB_QUEUE) private readonly jobs: JobQueue,
    @Inject(TELEMETRY) private readonly telemetry: Telemetry,
  ) {
    this.reports = bus.subscribe(IMPORT_PROGRESS, (report) => this.progress.set(report.titleId, report));
  }

  /** Only a short cut: workers also look for pending titles in the store, so a lost job delays one and no more. */
  callWorker(titleId: string, job = IMPORT_JOB): void {
    this.progress.delete(titleId);
    this.jobs
      .add(job, titleId, { titleId })
      .catch((err: unknown) => this.telemetry.log.warn({ err, titleId }, 'An import will be queued later'));
  }

  /** As much a short cut. */
  callWorkerToBatch(batchId: string): void {
    this.jobs
      .add(REENCODE_BATCH_JOB, batchId, {})
      .catch((err: unknown) => this.telemetry.log.warn({ err }, 'The re-encoding will begin later'));
  }

  progressOf(titleId: string): Omit<ImportProgress, 'titleId'> | null {
    const report = this.progress.peek(titleId);
    return report ? { step: report.step, share: report.share } : null;
  }

  async onModuleDestroy(): Promise<void> {
    await this.reports.stop();
  }
}
