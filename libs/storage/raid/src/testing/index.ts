export * from './memory-volume.ts';
export * from './rack.ts';
export * from './chance.ts';
