export { connectRedisState, type RedisStateOptions } from './redis-state.ts';
