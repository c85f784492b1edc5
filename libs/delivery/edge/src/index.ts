export * from './edge.ts';
export { BRIDGE_SHARE, CLAIM_MS, DEMAND, type Demand, PROMISED_SHARE, rateOf, trackKey } from './promises/demand.ts';
export { Promises } from './promises/promises.ts';
export { type EdgeLimits, type EdgeUsage, SendLimit } from './promises/send-limit.ts';
