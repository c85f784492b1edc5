import { Module } from '@nestjs/common';
import { ArrayController } from './array.controller.ts';
import { MaintenanceController } from './maintenance.controller.ts';
import { MigrationController } from './migration.controller.ts';
import { OperationsController } from './operations.controller.ts';
import { Runs } from './runs.ts';

@Module({
  controllers: [OperationsController, ArrayController, MaintenanceController, MigrationController],
  providers: [Runs],
})
export class OperationsModule {}
