export type { RedisAddress } from './address.ts';
export { RedisState } from './redis-state.ts';
export { serverOptions } from './server-options.ts';
