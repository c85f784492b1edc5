export * from './address.ts';
export * from './bearer.ts';
export * from './discretion.ts';
export * from './http-server.ts';
export * from './listen.ts';
export * from './problem.ts';
export * from './response-reader.ts';
export * from './response-sink.ts';
