import { systemClock as clock } from '@spancast/clock';
import { type RaidLevel, Refusal } from '@spancast/contracts';
import { HttpServer } from '@spancast/http';
import { openArray } from '@spancast/raid-http';
import { startWarden } from '@spancast/warden';
import { runUntilStopped } from '../assembly/lifecycle.ts';
import type { ServiceFlags } from '../flags/service.ts';
import { printRunning } from './member.ts';

interface WardenFlags extends ServiceFlags {
  readonly port: number;
  readonly statefulSet: string;
  readonly nodes: string[];
  readonly raid: RaidLevel;
  readonly settle: number;
  readonly serviceAccountDir: string;
}

export function runWarden(flags: WardenFlags): Promise<never> {
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: apiPort } = process.env;
  if (!host || !apiPort) {
    throw new Refusal('invalid', 'The warden runs only in a pod: KUBERNETES_SERVICE_HOST or _PORT is not set.');
  }
  return runUntilStopped('warden', flags, async (life) => {
    const { telemetry } = life;
    const { statefulSet, nodes: urls, serviceAccountDir } = flags;
    const server = life.add(await HttpServer.create({ telemetry }));
    const port = await server.listen(flags.host, flags.port);
    const warden = life.add(
      await startWarden({
        clock,
        telemetry,
        statefulSet,
        urls,
        settleMs: flags.settle * 1000,
        api: { host, port: Number(apiPort), serviceAccountDir },
        openArray: () => openArray({ ...flags, urls, clock, telemetry }),
      }),
    );
    // This is what `helm upgrade --wait` waits for: a held StatefulSet counts as rolled out at once.
    server.readiness.obstacle = warden.unfinished;
    life.markReady(server);
    printRunning('warden', flags.host, port);
  });
}
