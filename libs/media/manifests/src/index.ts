export { keyFrameRatesOf } from './bit-rates.ts';
export * from './dash.ts';
export * from './file-names.ts';
export * from './hls/master-playlist.ts';
export * from './hls/media-playlists.ts';
export * from './presentation.ts';
export * from './thumbnails.ts';
