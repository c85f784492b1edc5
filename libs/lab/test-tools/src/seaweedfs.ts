import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Daemon } from './daemon.ts';
import { freePort, LOOPBACK } from './free-port.ts';
import { toolPath } from './locate.ts';

const CREDENTIALS = { accessKey: 'spancast-tests', secretKey: 'secret-of-the-tests' };

export interface SeaweedFs extends Daemon {
  readonly bucket: string;
  /** The variables by which a process signs its requests. */
  readonly env: Readonly<Record<string, string>>;
}

/** SeaweedFS in one process, with one bucket. Its S3 port checks signatures. */
export async function startSeaweedFs(bucket = 'spancast'): Promise<SeaweedFs> {
  const [port, filerPort] = [await freePort(), await freePort()];
  const flags: Record<string, string | number | boolean> = {
    dir: '.',
    ip: LOOPBACK,
    'ip.bind': LOOPBACK,
    'master.telemetry': false,
    'master.volumeSizeLimitMB': 64,
    'volume.max': 32,
    'volume.minFreeSpace': '64MiB',
    'filer.port': filerPort,
    s3: true,
    's3.config': 's3.json',
    's3.ip.bind': LOOPBACK,
    's3.port': port,
    's3.port.iceberg': 0,
  };
  for (const part of ['master', 'volume']) flags[`${part}.port`] = await freePort();
  for (const part of ['master', 'volume', 'filer', 's3']) flags[`${part}.port.grpc`] = await freePort();
  const daemon = new Daemon({
    name: 'seaweedfs',
    port,
    url: `http://${LOOPBACK}:${port}`,
    async prepare(folder) {
      const identity = { name: 'tests', credentials: [CREDENTIALS], actions: ['Admin', 'Read', 'Write', 'List'] };
      await writeFile(join(folder, 's3.json'), JSON.stringify({ identities: [identity] }));
      for (const part of ['filer', 's3']) flags[`${part}.localSocket`] = join(folder, `${part}.sock`);
      return [toolPath('weed'), 'server', ...Object.entries(flags).map(([name, value]) => `-${name}=${value}`)];
    },
  });
  await daemon.restart();
  // A bucket is a folder of the filer's.
  const { ok, status } = await fetch(`http://${LOOPBACK}:${filerPort}/buckets/${bucket}/`, { method: 'POST' });
  if (!ok) throw new Error(`SeaweedFS made no bucket: ${status}`);
  const env = { AWS_ACCESS_KEY_ID: CREDENTIALS.accessKey, AWS_SECRET_ACCESS_KEY: CREDENTIALS.secretKey };
  return Object.assign(daemon, { bucket, env });
}
