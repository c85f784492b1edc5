export * from './event-bus.ts';
export * from './memory-bus.ts';
