import { Inject, Injectable } from '@nestjs/common';
import { type JobQueue, messageOf, Refusal } from '@spancast/contracts';
import { JOBS } from '@spancast/maintenance/jobs';
import { Reports, type RunStatus, type Task } from '@spancast/maintenance/reports';
import { JOB_QUEUE } from '../tokens.ts';

/** Starts and follows the jobs of maintenance. */
@Injectable()
export class Runs {
  constructor(
    @Inject(Reports) private readonly reports: Reports,
    @Inject(JOB_QUEUE) private readonly jobs: JobQueue,
  ) {}

  async start(task: Task): Promise<RunStatus | null> {
    await this.jobs.add(JOBS[task], JOBS[task].name, {}).catch(queueIsAway);
    return this.status(task);
  }

  async status(task: Task): Promise<RunStatus | null> {
    return this.reports.status(task, await this.jobs.status(JOBS[task], JOBS[task].name).catch(queueIsAway));
  }
}

function queueIsAway(cause: unknown): never {
  if (cause instanceof Refusal) throw cause;
  throw new Refusal('unavailable', `The job queue is out of reach: ${messageOf(cause)}`, { cause });
}
