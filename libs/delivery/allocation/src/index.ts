export * from './lease.ts';
export * from './messages.ts';
export * from './planner.ts';
export * from './popularity-model.ts';
export * from './shared-popularity.ts';
export * from './stream-tracker.ts';
export { leaveRatesOf, noWatchLengths, Survival } from './survival.ts';
