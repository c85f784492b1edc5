export * from './deadline-scheduler.ts';
export * from './metrics.ts';
export * from './read-scheduler.ts';
export * from './scheduled-store.ts';
