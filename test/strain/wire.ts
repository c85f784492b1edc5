import { once } from 'node:events';
import { connect } from 'node:net';

/** A bare connection, which reads nothing until `hear` is called. */
export async function dial(url) {
  const { hostname, port } = new URL(url);
  const socket = connect({ host: hostname, port: Number(port), noDelay: true }).pause();
  socket.on('error', () => undefined);
  const closed = new Promise((resolve) => socket.once('close', resolve));
  await once(socket, 'connect');
  return Object.assign(socket, {
    /** Reads until the connection closes. Gives the start of what came, and the length of it all. */
    async hear() {
      const heard = { text: '', sizeBytes: 0 };
      socket.on('data', (chunk) => {
        if (heard.text.length < 65_536) heard.text += chunk.toString('latin1');
        heard.sizeBytes += chunk.length;
      });
      socket.resume();
      await closed;
      return { ...heard, status: Number(/^\S+ (\d{3}) /.exec(heard.text)?.[1] ?? 0) };
    },
  });
}

export function httpHead(method, url, headers = {}) {
  const { host, pathname, search } = new URL(url);
  const lines = Object.entries({ host, ...headers }).map(([name, value]) => `${name}: ${value}\r\n`);
  return `${method} ${pathname}${search} HTTP/1.1\r\n${lines.join('')}\r\n`;
}

/** Sends `first` and then, if given, `drip` every 100 ms, until the server hangs up. Gives what it said. */
export async function exchange(url, first, drip = undefined) {
  const socket = await dial(url);
  const heard = socket.hear();
  socket.write(first);
  const dripping = drip && setInterval(() => socket.write(drip), 100);
  return heard.finally(() => clearInterval(dripping));
}

/** Does a job `count` times, `width` at once, and counts each outcome that it returns. */
export async function repeat(count, width, job) {
  const outcomes = {};
  let next = 0;
  const work = async () => {
    while (next < count) {
      const outcome = await job(next++);
      outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
    }
  };
  await Promise.all(Array.from({ length: width }, work));
  return outcomes;
}
