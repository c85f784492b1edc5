export * from './index-format.ts';
export * from './segment-index.ts';
