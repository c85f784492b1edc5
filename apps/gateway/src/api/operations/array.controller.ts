import { Body, Controller, Inject, Post } from '@nestjs/common';
import { MaintenanceStatus, Restripe, Retirement } from '@spancast/api';
import { Notices } from '@spancast/catalogue';
import { Refusal } from '@spancast/contracts';
import type { RunStatus } from '@spancast/maintenance/reports';
import type { RaidArray } from '@spancast/raid';
import { Needs } from '../access/needs.ts';
import { Audited } from '../audit/marks.ts';
import { Answers } from '../openapi.ts';
import { ARRAY } from '../tokens.ts';
import { Runs } from './runs.ts';

/** Each route stores a wish in the array, which a move then meets, in whichever process runs maintenance. */
@Controller('api/v1')
@Needs('operate')
export class ArrayController {
  constructor(
    @Inject(ARRAY) private readonly array: () => RaidArray | undefined,
    @Inject(Notices) private readonly notices: Notices | undefined,
    @Inject(Runs) private readonly runs: Runs,
  ) {}

  @Post('storage/restripe')
  @Audited({ mends: true })
  @Answers(202, 'Restripe the array to a level, and spread its titles over all nodes', MaintenanceStatus)
  async restripe(@Body({ schema: Restripe.default({}) }) { raid }: Restripe): Promise<RunStatus | null> {
    await this.movesTo('restripe').restripe(raid);
    return this.runs.start('move');
  }

  @Post('storage/retire')
  @Answers(202, 'Retire a storage node; what it holds is moved to the others', MaintenanceStatus)
  async retire(@Body({ schema: Retirement }) { url }: Retirement): Promise<RunStatus | null> {
    await this.movesTo('retire').retire(new URL(url).origin);
    return this.runs.start('move');
  }

  @Post('upgrade/finish')
  @Answers(204, 'Declare that no earlier release uses the store any more; an array then takes format 2, for good')
  async finishUpgrade(): Promise<void> {
    await this.array()?.moves.upgrade();
    await this.notices?.finishUpgrade();
  }

  private movesTo(deed: string): RaidArray['moves'] {
    const array = this.array();
    if (array) return array.moves;
    throw new Refusal('conflict', `There is nothing to ${deed}: this server's titles are not on storage nodes.`);
  }
}
