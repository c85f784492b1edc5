import { readdir, readFile } from 'node:fs/promises';
import { extname, join, relative, sep } from 'node:path';
import { promisify } from 'node:util';
import { crc32, gzip } from 'node:zlib';
import type { FastifyInstance } from 'fastify';
import { isFresh } from './media/conditions.ts';

const PAGES: Record<string, string> = {
  'index.html': '/',
  'watch.html': '/watch/:id',
  'embed.html': '/embed/:id',
  'console.html': '/console',
};

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.woff2': 'font/woff2',
};

/** Gives each file of the built web app a route of its own, so no request ever names a path on disk. */
export async function serveSite(fastify: FastifyInstance, webDir: string): Promise<void> {
  for (const entry of await readdir(webDir, { recursive: true, withFileTypes: true })) {
    if (!entry.isFile()) continue;
    const path = join(entry.parentPath, entry.name);
    const name = relative(webDir, path).replaceAll(sep, '/');
    const body = await readFile(path);
    const headers = headersOf(name, body);
    let compressed: Promise<Buffer> | undefined;
    fastify.get(PAGES[name] ?? `/${name}`, async (request, reply) => {
      reply.headers(headers);
      if (isFresh(request.headers, headers.etag)) return reply.code(304).send();
      if (!request.headers['accept-encoding']?.includes('gzip')) return reply.send(body);
      return reply.header('content-encoding', 'gzip').send(await (compressed ??= promisify(gzip)(body)));
    });
  }
}

function headersOf(name: string, body: Buffer): Record<string, string> & { etag: string } {
  return {
    'content-type': TYPES[extname(name)] ?? 'application/octet-stream',
    // An asset's name holds a hash of its content.
    'cache-control': name.startsWith('assets/') ? 'public, max-age=31536000, immutable' : 'no-cache',
    etag: `W/"${crc32(body).toString(36)}"`,
    vary: 'accept-encoding',
    // The address of a private title's page holds its link.
    'referrer-policy': 'no-referrer',
    // The rest of the policy is in each page, where the build knows the hashes; this part works only as a header.
    ...(name in PAGES && name !== 'embed.html' && { 'content-security-policy': "frame-ancestors 'none'" }),
  };
}
