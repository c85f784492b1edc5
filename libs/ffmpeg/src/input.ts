/** Demuxers that read one file and open nothing else: no playlist, script, image sequence or device. */
const FORMATS = [
  ...['mov', 'matroska', 'mpegts', 'mpeg', 'avi', 'flv', 'asf', 'ogg', 'mxf', 'dv', 'rm', 'wtv', 'nut', 'ivf', 'gif'],
  ...['yuv4mpegpipe', 'mpegvideo', 'h264', 'hevc', 'mp3', 'aac', 'ac3', 'eac3', 'flac', 'wav', 'w64', 'aiff', 'caf'],
];

/** A stream that starts late in a transport stream is found only by reading this far. */
const DEEP_SEARCH = ['-analyzeduration', '120M', '-probesize', '500M'];

/** The `file:` keeps a name from being taken for an option or a protocol. */
export function inputArgs(path: string, searchDeep = false): string[] {
  const allowed = ['-protocol_whitelist', 'file', '-format_whitelist', FORMATS.join(',')];
  return [...allowed, ...(searchDeep ? DEEP_SEARCH : []), '-i', `file:${path}`];
}

export const MP4_FROM_STDIN = ['-protocol_whitelist', 'pipe', '-f', 'mp4', '-i', 'pipe:0'];
