// The planner's thread, which `PlannerThread` starts.
import { parentPort } from 'node:worker_threads';
import { systemClock } from '@spancast/clock';
import { planMaker, type PlanOrder } from './plan-maker.ts';

const maker = planMaker(systemClock);
parentPort?.on('message', (order: PlanOrder) => parentPort?.postMessage(maker.make(order)));
