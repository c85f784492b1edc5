import { expect, it } from 'vitest';
import { parseVariants } from './playlists.ts';

it('ranks each picture once, though it is offered with several sounds', () => {
  const master = `#EXTM3U
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="stereo",NAME="a",DEFAULT=YES,URI="aac"
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="surround",NAME="a",DEFAULT=YES,URI="ec3"
#EXT-X-STREAM-INF:BANDWIDTH=21,AUDIO="stereo"\nhigh
#EXT-X-STREAM-INF:BANDWIDTH=11,AUDIO="stereo"\nlow
#EXT-X-STREAM-INF:BANDWIDTH=25,AUDIO="surround"\nhigh
#EXT-X-STREAM-INF:BANDWIDTH=15,AUDIO="surround"\nlow
#EXT-X-I-FRAME-STREAM-INF:BANDWIDTH=20,URI="keys"\n`;
  const variants = parseVariants(master, new URL('http://127.0.0.1/master.m3u8'));
  expect(variants.map(({ main, audio }) => `${main.pathname} ${audio?.pathname}`)).toEqual(['/high /ec3', '/low /ec3']);
});
