import type { FastifyInstance } from 'fastify';

/**
 * Any page may play or call us. That gives nothing away, as no credential is ambient: there are no cookies, only
 * tokens that a page must hold. The headers go on the raw response, so that errors and streamed bodies carry them too.
 */
export function allowCrossOrigin(fastify: FastifyInstance): void {
  fastify.addHook('onRequest', (request, reply, done) => {
    reply.raw.setHeader('access-control-allow-origin', '*');
    reply.raw.setHeader('access-control-expose-headers', '*');
    reply.raw.setHeader('x-content-type-options', 'nosniff');
    if (request.method !== 'OPTIONS' || !request.headers['access-control-request-method']) return done();
    reply
      .code(204)
      .header('access-control-allow-methods', 'GET, HEAD, POST, PATCH, DELETE')
      .header('access-control-allow-headers', request.headers['access-control-request-headers'] ?? 'range')
      .header('access-control-max-age', 86_400)
      .header('vary', 'access-control-request-headers')
      .send();
  });
}
