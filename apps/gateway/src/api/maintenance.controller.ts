import { Controller, Get, Inject, Param, Post } from '@nestjs/common';
import { MaintenanceStatus } from '@spancast/api';
import { messageOf, Refusal } from '@spancast/contracts';
import type { JobStatus } from '@spancast/jobs';
import { REBUILD_JOB, SCRUB_JOB } from '@spancast/maintenance/jobs';
import { z } from 'zod';
import { type GatewayParts, PARTS } from '../parts.ts';
import { AdminOnly } from './admin.ts';
import { Answers } from './openapi.ts';

const JOBS = { scrub: SCRUB_JOB, rebuild: REBUILD_JOB };

const Task = z.enum(['scrub', 'rebuild']);
type Task = z.infer<typeof Task>;

@Controller('api/v1/storage/:task')
@AdminOnly()
export class MaintenanceController {
  constructor(@Inject(PARTS) private readonly parts: GatewayParts) {}

  @Post()
  @Answers(202, 'Start a scrub or a rebuild, unless one is under way', MaintenanceStatus)
  async start(@Param('task', { schema: Task }) task: Task): Promise<JobStatus | null> {
    await this.parts.jobs.add(JOBS[task], JOBS[task].name, {}).catch(queueIsAway);
    return this.status(task);
  }

  @Get()
  @Answers(200, 'How the latest scrub or rebuild stands; null if none has run lately', MaintenanceStatus.nullable())
  async status(@Param('task', { schema: Task }) task: Task): Promise<JobStatus | null> {
    return (await this.parts.jobs.status(JOBS[task], JOBS[task].name).catch(queueIsAway)) ?? null;
  }
}

function queueIsAway(cause: unknown): never {
  if (cause instanceof Refusal) throw cause;
  throw new Refusal('unavailable', `The job queue is out of reach: ${messageOf(cause)}`, { cause });
}
