import { fileURLToPath } from 'node:url';

const SCRIPTS = { 'hls.js': 'hls.js/dist/hls.min.js', Shaka: 'shaka-player/dist/shaka-player.compiled.js' };

/** Plays a URL with a library's default settings. The page's `player` is the library's. */
export async function playWith(page, name, url) {
  await page.setContent('<video autoplay></video>');
  await page.addScriptTag({ path: fileURLToPath(new URL(`../../node_modules/${SCRIPTS[name]}`, import.meta.url)) });
  await page.evaluate(async (url) => {
    const { Hls, shaka } = globalThis;
    const [video, player] = [document.querySelector('video'), Hls ? new Hls() : new shaka.Player()];
    globalThis.player = player;
    if (Hls) {
      player.on('hlsError', (_event, error) => error.fatal && console.error(error.details));
      player.attachMedia(video);
      player.loadSource(url);
    } else {
      player.addEventListener('error', ({ detail }) => console.error(JSON.stringify(detail)));
      await player.attach(video);
      await player.load(url);
    }
  }, url);
}

/** Call before a page plays. The list grows by each decoder that Chromium sets up, such as `h264` or `aac 2`. */
export async function watchDecoders(page) {
  const decoders = [];
  const session = await page.context().newCDPSession(page);
  session.on('Media.playerMessagesLogged', ({ messages }) => {
    for (const { message } of messages) {
      const [, codec, channels] = /^Selected .*? codec: (\w+)(?:.* channels: (\d+))?/.exec(message) ?? [];
      if (codec) decoders.push(channels ? `${codec} ${channels}` : codec);
    }
  });
  await session.send('Media.enable');
  return decoders;
}

/** The pixel format of the frame on the screen, as its decoder gave it. */
export function shownFormat(page) {
  return page.locator('video').evaluate((video) => {
    const frame = new VideoFrame(video);
    const { format } = frame;
    frame.close();
    return format;
  });
}
