export type { Backend, OpenBackend } from './backend.ts';
export { Migrations } from './migrations.ts';
export { MovableStore } from './movable-store.ts';
export { startMover } from './mover.ts';
