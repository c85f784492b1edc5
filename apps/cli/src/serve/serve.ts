import { join } from 'node:path';
import { startAdmission } from '@spancast/admission';
import { AuditLog } from '@spancast/audit';
import { MemoryBus } from '@spancast/bus';
import { TitleHoldings } from '@spancast/catalogue';
import { systemClock as clock } from '@spancast/clock';
import { codeOf, Refusal } from '@spancast/contracts';
import { createGateway } from '@spancast/gateway';
import { AddressLimits } from '@spancast/http';
import { startIngest } from '@spancast/ingest';
import { MemoryQueue } from '@spancast/jobs';
import { startMaintenance } from '@spancast/maintenance';
import { startMediaEdge } from '@spancast/media-edge';
import { type RtspGateway, startRtspGateway } from '@spancast/rtsp-gateway';
import { startSession } from '@spancast/session';
import { MemoryState } from '@spancast/session-state';
import { MiB } from '@spancast/units';
import { BUILD } from '../assembly/build.ts';
import { checkFolders } from '../assembly/folders.ts';
import { holdDataFolder, openHiddenFiles } from '../assembly/hidden-files.ts';
import { openKeys } from '../assembly/keys.ts';
import { startHousekeeping, startSettling } from '../assembly/library.ts';
import { runUntilStopped } from '../assembly/lifecycle.ts';
import { openPeople } from '../assembly/people.ts';
import { openStorage } from '../assembly/storage.ts';
import { openViewing } from '../assembly/viewing.ts';
import { openWebhooks, startCourier } from '../assembly/webhooks.ts';
import { adminTokenPath } from '../flags/data.ts';
import { encodingOptions } from '../flags/ingest.ts';
import { rtspSettings } from '../flags/rtsp.ts';
import type { ServeFlags } from '../flags/serve.ts';
import { checkSignInFlags } from '../flags/sign-in.ts';
import { ssdSettings } from '../flags/ssd.ts';
import { checkViewerTokenFlags } from '../flags/viewer-tokens.ts';
import { keptSecret } from './admin-token.ts';
import { printBanner } from './banner.ts';

/** Storage nodes may be starting at the same time as this process. */
const NODES_PATIENCE_MS = 60_000;
/** More than a spinning disk gives. A rush of seeks then holds up other reads for a small part of a second. */
const FAST_STORAGE_BYTES_PER_SECOND = 64 * MiB;

/** Every service in one process, joined by in-process adapters. The gateways call the edge with no network between. */
export function serve(folderNames: readonly string[], flags: ServeFlags, rtspPortChosen: boolean): Promise<never> {
  return runUntilStopped('spancast', flags, async (life) => {
    const { telemetry } = life;
    const { log } = telemetry;
    checkSignInFlags(flags);
    checkViewerTokenFlags(flags);
    const folders = await checkFolders(folderNames);
    life.add(await holdDataFolder(flags.data));
    const adminToken = flags.adminToken ?? (await keptSecret(adminTokenPath(flags.data)));

    const patienceMs = flags.storage?.kind === 'array' ? NODES_PATIENCE_MS : 0;
    const storage = await openStorage(life, { ...flags, cacheBytes: flags.cache }, patienceMs);
    const { store, scheduler, migrations } = storage;
    const [bus, jobs, state] = [new MemoryBus(log), new MemoryQueue(clock), new MemoryState(clock)];
    for (const adapter of [bus, jobs]) life.defer(() => adapter.close());
    const ports = { clock, telemetry, log, store, bus, jobs, state };

    const settings = { ...flags, ...ports, periodSeconds: flags.period };
    life.add(await startSession(settings));
    const admission = life.add(startAdmission(settings));
    const edges = life.add(startMediaEdge({ ...settings, edgeId: 'local', scheduler, ssd: ssdSettings(flags, store) }));
    const viewing = {
      ...settings,
      edges,
      limits: new AddressLimits(settings),
      ...(await openViewing(life, { ...settings, admission }, patienceMs)),
    };
    const { catalogue } = viewing;
    const webhooks = await openWebhooks(life, viewing, patienceMs);
    const audit = new AuditLog(ports, flags.auditDays);
    life.add(audit.startPruning());
    if (flags.visibility) await catalogue.collections.setRootVisibility(flags.visibility);
    const hiddenFiles = await openHiddenFiles(life, catalogue, flags, patienceMs);
    life.add(startSettling({ ...ports, catalogue }));
    life.add(startHousekeeping({ ...ports, catalogue }));

    // Storage that is seldom read has no measure, and holds nobody up.
    const isStorageFast = (): boolean =>
      store.isExclusive === true && (scheduler.capacityBytesPerSecond() ?? Infinity) >= FAST_STORAGE_BYTES_PER_SECOND;
    const startRtsp = (port: number): Promise<RtspGateway> =>
      startRtspGateway({ ...viewing, ...rtspSettings(flags), port, isStorageFast });
    // Someone who never asked for RTSP is not stopped by another program on its usual port.
    const rtsp = life.add(
      await startRtsp(flags.rtspPort).catch((error: unknown) => {
        if (rtspPortChosen || !(error instanceof Refusal && codeOf(error.cause) === 'EADDRINUSE')) throw error;
        return startRtsp(0);
      }),
    );
    const keys = await openKeys(life, viewing, patienceMs);
    const people = await openPeople(life, viewing, flags, patienceMs);
    const gateway = life.add(
      await createGateway({
        ...viewing,
        ...keys,
        ...people,
        ...BUILD,
        array: () => storage.array,
        audit,
        webhooks,
        migrations,
        adminToken,
        rtspPort: rtsp.port,
        serveMetrics: true,
      }),
    );
    const port = await gateway.listen(flags.host, flags.port);

    const demo = flags.demo === 'auto' && folders.length === 0;
    const makingDemo = demo && catalogue.titles.all().next().done === true;
    const scratchDir = join(flags.data, 'scratch');
    const ingest = {
      ...settings,
      ...encodingOptions(flags),
      catalogue,
      folders,
      demo,
      scratchDir,
      dataDir: flags.data,
    };
    life.add(await startIngest(ingest, hiddenFiles));
    const holdings = new TitleHoldings({ catalogue, store });
    const upkeep = { ...ports, holdings, scrubIntervalSeconds: flags.scrubInterval };
    life.add(storage.onEachStore((array) => startMaintenance({ ...upkeep, array })));
    life.add(storage.startMover());
    life.add(startCourier({ ...viewing, holdings }, webhooks));
    life.markReady(gateway);
    const isClosed = viewing.playback.access.isClosed();
    printBanner(flags, { port, rtspPort: rtsp.port, folders, adminToken, makingDemo, isClosed });
  });
}
