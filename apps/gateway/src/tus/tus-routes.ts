import { MAX_UPLOAD_BYTES, newTitleId } from '@spancast/catalogue';
import { problem, problemOf } from '@spancast/http';
import { traced } from '@spancast/telemetry';
import { Server } from '@tus/server';
import type { FastifyInstance } from 'fastify';
import type { Admin } from '../api/admin.ts';
import { READS_OWN_BODY } from '../api/bodies.ts';
import type { Imports } from '../api/imports.ts';
import { CROSS_ORIGIN } from '../cors.ts';
import type { GatewayParts } from '../parts.ts';
import { UploadStore } from './upload-store.ts';

const PATH = '/api/v1/uploads';

/** tus words its errors as plain text; ours are problem documents. Only errors pass through `write`. */
class ProblemServer extends Server {
  override write(...[context, headers, status, body = '']: Parameters<Server['write']>): ReturnType<Server['write']> {
    headers.set('content-type', 'application/problem+json');
    return super.write(context, headers, status, JSON.stringify(problem(status, body.trim())));
  }
}

export function serveResumableUploads(
  fastify: FastifyInstance,
  parts: GatewayParts,
  admin: Admin,
  imports: Imports,
): void {
  const tus = new ProblemServer({
    path: PATH,
    datastore: new UploadStore(imports.uploads),
    maxSize: MAX_UPLOAD_BYTES,
    relativeLocation: true,
    disableTerminationForFinishedUploads: true,
    namingFunction: newTitleId,
    onUploadFinish(_request, { id }) {
      imports.callWorker(id);
      return Promise.resolve({});
    },
    onResponseError(_request, error) {
      if ('status_code' in error) return undefined;
      const { status, detail } = problemOf(error, parts.telemetry.log, PATH);
      return { status_code: status, body: detail };
    },
  });

  for (const url of [PATH, `${PATH}/`, `${PATH}/:id`]) {
    fastify.route({
      method: ['OPTIONS', 'POST', 'HEAD', 'PATCH', 'DELETE'],
      url,
      config: READS_OWN_BODY,
      async handler(request, reply) {
        if (request.method !== 'OPTIONS') admin.require(request);
        reply.hijack().raw.setHeaders(new Headers(CROSS_ORIGIN));
        await traced('upload', () => tus.handle(request.raw, reply.raw));
      },
    });
  }
}
