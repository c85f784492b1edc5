/** What lies in a track's folder of URLs. Segments and picture sheets are numbered from zero. */
export const TRACK_FILES = {
  playlist: 'index.m3u8',
  iFramePlaylist: 'iframes.m3u8',
  init: 'init.mp4',
  segmentSuffix: '.m4s',
  keyFrameSuffix: '.key.m4s',
  text: 'text.vtt',
  picture: 'picture.jpg',
  sheetSuffix: '.jpg',
} as const;

/** In a title's own folder. */
export const MP4_FILE = 'video.mp4';
