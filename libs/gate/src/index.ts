export { meterDemand } from './metered-edge.ts';
export { rendezvousOrder } from './rendezvous.ts';
