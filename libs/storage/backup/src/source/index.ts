export * from './listing.ts';
export * from './source.ts';
