import { readdir, readFile, readlink } from 'node:fs/promises';

/** A row of Linux's /proc/net/tcp whose far end is at 127.0.0.2: its two ports, and its inode. */
const TO_PROXY = /:(\w{4}) 0200007F:(\w{4})(?: +\S+){6} +(\d+)/g;

/**
 * Which of these processes has each connection to the proxy, by `SOURCE_PORT>PORT`. Reading the table is slow, and every
 * link would stall if that were done on this thread.
 */
export async function findCallers(pids: readonly number[]): Promise<Map<string, number>> {
  const rows = [...(await readFile('/proc/self/net/tcp', 'latin1')).matchAll(TO_PROXY)];
  const connections = new Map(
    rows.map(([, from = '', to = '', inode]) => [`socket:[${inode}]`, `${parseInt(from, 16)}>${parseInt(to, 16)}`]),
  );
  const callers = new Map<string, number>();
  await Promise.all(
    pids.map(async (pid) => {
      // A process or a descriptor may go at any moment.
      const descriptors = await readdir(`/proc/${pid}/fd`).catch(() => []);
      const targets = await Promise.all(descriptors.map((fd) => readlink(`/proc/${pid}/fd/${fd}`).catch(() => '')));
      for (const connection of targets.map((target) => connections.get(target))) {
        if (connection) callers.set(connection, pid);
      }
    }),
  );
  return callers;
}
