export * from './edge-registry.ts';
export * from './memory-state.ts';
export * from './outage-log.ts';
export * from './session-state.ts';
