export * from './clock.ts';
export * from './coalesce.ts';
export * from './stopwatch.ts';
export * from './timers.ts';
export * from './virtual-clock.ts';
