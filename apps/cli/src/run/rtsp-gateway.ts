import { authority, HttpServer } from '@spancast/http';
import { startRtspGateway } from '@spancast/rtsp-gateway';
import { easeHeapFor } from '../assembly/heap.ts';
import { runUntilStopped } from '../assembly/lifecycle.ts';
import { type RtspFlags, rtspSettings } from '../flags/rtsp.ts';
import { print } from '../output.ts';
import { printRunning } from './member.ts';
import { startViewing, type ViewingFlags } from './viewing.ts';

export function runRtspGateway(flags: ViewingFlags & RtspFlags): Promise<never> {
  return runUntilStopped('rtsp-gateway', flags, async (life) => {
    const { host } = flags;
    const server = life.add(await HttpServer.create(life));
    const port = await server.listen(host, flags.port);
    const viewing = await startViewing(life, flags);
    const rtsp = life.add(await startRtspGateway({ ...viewing, ...rtspSettings(flags), host }));
    life.defer(easeHeapFor(rtsp, viewing.clock));
    life.markReady(server);
    print(`RTSP is at rtsp://${authority(host, rtsp.port)}`);
    printRunning('rtsp-gateway', host, port);
  });
}
