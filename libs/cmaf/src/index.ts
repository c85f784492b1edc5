export * from './index-format.ts';
export * from './key-frames.ts';
export * from './packager.ts';
export * from './segment-index.ts';
export { NeedsEncoding } from './timeline.ts';
