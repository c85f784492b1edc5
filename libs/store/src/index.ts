export * from './object-store.ts';
export * from './whole-objects.ts';
