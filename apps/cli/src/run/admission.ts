import { startAdmission } from '@spancast/admission';
import type { Admission } from '@spancast/contracts';
import { HttpServer } from '@spancast/http';
import { serveAdmission } from '@spancast/remote';
import { runUntilStopped } from '../assembly/lifecycle.ts';
import type { StorageFlags } from '../flags/storage.ts';
import { awaitStorage, joinCluster, type MemberFlags, printRunning, requireSecretBeyondLoopback } from './member.ts';

export function runAdmission(flags: MemberFlags & StorageFlags & { readonly period: number }): Promise<never> {
  return runUntilStopped('admission', flags, async (life) => {
    requireSecretBeyondLoopback(flags);
    const started: { gate?: Admission } = {};
    const server = life.add(await HttpServer.create(life));
    serveAdmission(server, () => started.gate, flags.clusterSecret);
    const port = await server.listen(flags.host, flags.port);

    const ports = joinCluster(life, flags);
    const { store } = await awaitStorage(life, flags);
    started.gate = life.add(await startAdmission({ ...flags, ...ports, store, periodSeconds: flags.period }));
    life.add(server);
    life.markReady(server);
    printRunning('admission', flags.host, port);
  });
}
