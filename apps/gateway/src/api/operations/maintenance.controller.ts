import { Controller, Get, Inject, Param, Post } from '@nestjs/common';
import { MaintenanceStatus } from '@spancast/api';
import { StorageReport } from '@spancast/contracts';
import { Reports, type RunStatus, Task } from '@spancast/maintenance/reports';
import { Needs } from '../access/needs.ts';
import { Audited } from '../audit/marks.ts';
import { Answers } from '../openapi.ts';
import { Runs } from './runs.ts';

@Controller('api/v1/storage')
@Needs('operate')
export class MaintenanceController {
  constructor(
    @Inject(Reports) private readonly reports: Reports,
    @Inject(Runs) private readonly runs: Runs,
  ) {}

  @Get()
  @Answers(200, 'The health of the store and of each node and disk, and the titles that are damaged', StorageReport)
  storage(): Promise<StorageReport> {
    return this.reports.health();
  }

  @Post(':task')
  @Audited({ mends: true })
  @Answers(202, 'Start a scrub, a rebuild or a move, unless one is under way', MaintenanceStatus)
  start(@Param('task', { schema: Task }) task: Task): Promise<RunStatus | null> {
    return this.runs.start(task);
  }

  @Get(':task')
  @Answers(200, 'How the latest scrub, rebuild or move stands; null if none has run', MaintenanceStatus.nullable())
  status(@Param('task', { schema: Task }) task: Task): Promise<RunStatus | null> {
    return this.runs.status(task);
  }
}
