export * from './edge-registry.ts';
export { Gate, type GateParts } from './gate.ts';
export { rendezvousOrder } from './rendezvous.ts';
