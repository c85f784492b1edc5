import { HttpServer } from '@spancast/http';
import { startSession } from '@spancast/session';
import { runUntilStopped } from '../assembly/lifecycle.ts';
import type { ControlFlags } from '../flags/control.ts';
import { joinCluster, type MemberFlags, printRunning } from './member.ts';

export function runSession(flags: MemberFlags & ControlFlags & { readonly period: number }): Promise<never> {
  return runUntilStopped('session', flags, async (life) => {
    const server = life.add(await HttpServer.create(life));
    const port = await server.listen(flags.host, flags.port);
    life.add(await startSession({ ...flags, ...joinCluster(life, flags), periodSeconds: flags.period }));
    life.markReady(server);
    printRunning('session', flags.host, port);
  });
}
