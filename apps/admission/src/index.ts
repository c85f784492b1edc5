import { type Admission, type Service, stopAll } from '@spancast/contracts';
import { Gate, type GateParts } from '@spancast/gate';
import type { Telemetry } from '@spancast/telemetry';
import { observeAdmission } from './metrics.ts';
import type { PlanMaker } from './plan-maker.ts';
import { PlannerThread } from './planner-thread.ts';
import { Planning, type PlanningParts } from './planning.ts';

export { planMaker } from './plan-maker.ts';

export interface AdmissionParts extends Omit<GateParts & PlanningParts, 'log' | 'planner'> {
  /** By default on a thread of its own, which a virtual clock would not wait for. */
  readonly planner?: PlanMaker;
  readonly telemetry: Pick<Telemetry, 'log' | 'meter'>;
}

/** The gate for new viewers, and a plan for each edge's cache. It needs nothing else to be running yet. */
export function startAdmission({ telemetry: { log, meter }, ...parts }: AdmissionParts): Admission & Service {
  const gate = new Gate({ ...parts, log });
  const thread = new PlannerThread();
  const planning = new Planning({ planner: thread, ...parts, log });
  observeAdmission(meter, gate, planning);
  return { admit: (request) => gate.admit(request), stop: () => stopAll([gate, planning]).then(() => thread.stop()) };
}
