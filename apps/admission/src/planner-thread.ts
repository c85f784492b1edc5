import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Service } from '@spancast/contracts';
import type { PlanDelivery, PlanMaker, PlanOrder } from './plan-maker.ts';

const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 8 };

/** Plans on a thread of its own, so that no verdict waits for a plan. It takes one order at a time. */
export class PlannerThread implements PlanMaker, Service {
  private worker: Worker | undefined;

  /** A thread that fails is replaced at the next order, and its model goes with it. */
  async make(order: PlanOrder): Promise<PlanDelivery> {
    try {
      this.worker ??= startWorker();
      this.worker.postMessage(order);
      const [delivery] = (await once(this.worker, 'message')) as [PlanDelivery];
      return delivery;
    } catch (error) {
      await this.stop();
      throw error;
    }
  }

  async stop(): Promise<void> {
    const { worker } = this;
    this.worker = undefined;
    await worker?.terminate();
  }
}

/** The bundle has the thread's code in a file beside this one. From source, a thread inherits no TypeScript loader. */
function startWorker(): Worker {
  const isSource = import.meta.url.endsWith('.ts');
  const entry = new URL(`planner-worker.${isSource ? 'ts' : 'mjs'}`, import.meta.url);
  const loader = `import('tsx/esm/api').then((tsx) => (tsx.register(), import(${JSON.stringify(entry)})))`;
  return new Worker(isSource ? loader : entry, { eval: isSource, resourceLimits: RESOURCE_LIMITS });
}
