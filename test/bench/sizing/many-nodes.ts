// An array's nodes, all in this one process. It prints their addresses.
import { join } from 'node:path';
import { systemClock as clock } from '@spancast/clock';
import { startStorageNode } from '@spancast/storage-node';
import { startTelemetry } from '@spancast/telemetry';
import { ASSUMED, PROBED_NODES } from './assumptions.ts';

const [folder] = process.argv.slice(2);
const telemetry = await startTelemetry({ service: 'bench', logLevel: 'silent', logFormat: 'text', traceSample: 0 });
const start = async (_, node) => {
  const disks = Array.from({ length: ASSUMED.disksPerNode }, (_, disk) => join(folder, `${node}-${disk}`));
  const settings = { host: '127.0.0.1', port: 0, disks, cacheBytes: 0, policy: 'inte' };
  return `http://127.0.0.1:${(await startStorageNode({ ...settings, clock, telemetry })).port}`;
};
console.log((await Promise.all(Array.from({ length: PROBED_NODES }, start))).join());
