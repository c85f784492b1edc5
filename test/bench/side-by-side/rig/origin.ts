import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as pause } from 'node:timers/promises';
import { totalBytes } from '@spancast/store';
import { S3Store } from '@spancast/store-s3';
import { LOOPBACK } from '@spancast/test-tools';
import { filesOf, storeLibrary } from './library.ts';
import { MemoryBucket } from './memory-bucket.ts';

const BUCKET = 'library';
const CACHEABLE = { 'cache-control': 'public, max-age=86400, immutable' };
/** Time left unused may be made up for this long, since timers fire late. */
const BURST_MS = 20;

/**
 * The storage behind every server: plain HTTP for a caching proxy, S3 for Spancast. It counts each byte of body that it
 * sends, and with `bytesPerSecond` set it sends them first come, first served, no faster than that.
 */
export async function startOrigin(library) {
  const [files, bucket] = [await filesOf(library), new MemoryBucket(BUCKET)];
  let freeMs = 0;
  const server = createServer({ keepAliveTimeout: 600_000 }, async (request, response) => {
    const file = files.get(request.url);
    const answer = file ? { headers: CACHEABLE, body: [file] } : await bucket.answer(request);
    const { status = 200, headers = {}, body = [] } = answer;
    const sizeBytes = request.method === 'HEAD' ? 0 : totalBytes(body);
    const nowMs = performance.now();
    freeMs = Math.max(freeMs, nowMs - BURST_MS) + (1000 * sizeBytes) / origin.bytesPerSecond;
    if (freeMs > nowMs) await pause(freeMs - nowMs);
    origin.readBytes += sizeBytes;
    response.writeHead(status, { ...headers, 'content-length': totalBytes(body) });
    for (const piece of body) response.write(piece);
    response.end();
  });
  await once(server.listen(0, LOOPBACK), 'listening');
  const { port } = server.address();
  const endpoint = `http://${LOOPBACK}:${port}`;
  const origin = {
    port,
    readBytes: 0,
    bytesPerSecond: Infinity,
    /** What points Spancast at it. */
    env: {
      SPANCAST_STORAGE: `s3://${BUCKET}`,
      SPANCAST_S3_ENDPOINT: endpoint,
      AWS_ACCESS_KEY_ID: 'any',
      AWS_SECRET_ACCESS_KEY: 'any',
    },
    stop: () => void server.close().closeAllConnections(),
  };
  const credentials = { accessKeyId: 'any', secretAccessKey: 'any' };
  await storeLibrary(library, await S3Store.open({ bucket: BUCKET, prefix: '', endpoint, credentials }));
  return origin;
}
