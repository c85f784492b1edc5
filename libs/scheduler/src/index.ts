export * from './read-scheduler.ts';
