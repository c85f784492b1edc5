export type { Daemon } from './daemon.ts';
export { freePort, isFree, LOOPBACK } from './free-port.ts';
export { howToInstall, installTools } from './install.ts';
export { startKafka } from './kafka.ts';
export { lacks, toolPath } from './locate.ts';
export { startRedis } from './redis.ts';
export { startS3 } from './s3.ts';
