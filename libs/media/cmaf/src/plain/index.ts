export * from './layout.ts';
export * from './read-segment.ts';
export * from './table-builder.ts';
export * from './table-format.ts';
