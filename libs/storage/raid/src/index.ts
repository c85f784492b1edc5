export { FRAME_HEADER_BYTES } from './chunks.ts';
export * from './layout.ts';
export * from './node-port.ts';
export * from './node/storage-node.ts';
export type { FileInfo, Volume } from './node/volume.ts';
export { codeOf, encode, Recovery } from './parity.ts';
export * from './raid-array.ts';
export { MAX_DISKS_PER_NODE, MAX_NODES } from './roster.ts';
export * from './upkeep/report.ts';
