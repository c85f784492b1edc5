import { Body, Controller, Delete, Get, Inject, Post } from '@nestjs/common';
import { MigrationStatus, StoreAddress } from '@spancast/contracts';
import { Migrations } from '@spancast/migration';
import { NeedsAdminToken } from '../access/admin-token.ts';
import { Needs } from '../access/needs.ts';
import { Audited } from '../audit/marks.ts';
import { Answers } from '../openapi.ts';

@Controller('api/v1/migration')
export class MigrationController {
  constructor(@Inject(Migrations) private readonly migrations: Migrations) {}

  @Get()
  @Needs('operate')
  @Answers(200, 'How the latest migration stands; null if there has been none', MigrationStatus.nullable())
  status(): Promise<MigrationStatus | null> {
    return this.migrations.status();
  }

  @Post()
  @NeedsAdminToken()
  @Audited({ mends: true })
  @Answers(202, 'Begin to move the library to another store; only with the admin token', MigrationStatus)
  async begin(@Body({ schema: StoreAddress }) to: StoreAddress): Promise<MigrationStatus | null> {
    await this.migrations.begin(to);
    return this.migrations.status();
  }

  @Delete()
  @NeedsAdminToken()
  @Answers(204, 'Cancel the migration, before its switch; only with the admin token')
  async cancel(): Promise<void> {
    await this.migrations.cancel();
  }
}
