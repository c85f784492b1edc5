export type { Daemon } from './daemon.ts';
export { freePort, isFree, isListening, LOOPBACK } from './free-port.ts';
export { howToInstall, installTools } from './install.ts';
export { kafkaDaemon, startKafka } from './kafka.ts';
export { klauspostFill } from './klauspost.ts';
export { lacks, toolPath } from './locate.ts';
export { redisDaemon, startRedis } from './redis.ts';
export { startS3 } from './s3.ts';
export { listenForSni } from './sni.ts';
