export * from './operations.ts';
export * from './titles.ts';
