export * from './arguments.ts';
export { allocateAligned } from './folder/aligned-memory.ts';
export * from './folder/folder-store.ts';
export * from './folder/hold-folder.ts';
export * from './format.ts';
export * from './object-store.ts';
export * from './scatter.ts';
export * from './whole-objects.ts';
