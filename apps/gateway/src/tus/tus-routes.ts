import { HttpException } from '@nestjs/common';
import { MAX_UPLOAD_BYTES, newTitleId } from '@spancast/catalogue';
import { problemOf } from '@spancast/http';
import { traced } from '@spancast/telemetry';
import { Server } from '@tus/server';
import type { FastifyInstance } from 'fastify';
import type { Admin } from '../api/admin.ts';
import { READS_OWN_BODY } from '../api/bodies.ts';
import type { Imports } from '../api/imports.ts';
import type { GatewayParts } from '../parts.ts';
import { UploadStore } from './upload-store.ts';

const PATH = '/api/v1/uploads';

export function serveResumableUploads(
  fastify: FastifyInstance,
  parts: GatewayParts,
  admin: Admin,
  imports: Imports,
): void {
  const tus = new Server({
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
    onResponseError(request, error) {
      const fault = 'status_code' in error ? new HttpException(error.body.trim(), error.status_code) : error;
      const problem = problemOf(fault, parts.telemetry.log, PATH);
      request.runtime?.node?.res?.setHeader('content-type', 'application/problem+json');
      return { status_code: problem.status, body: JSON.stringify(problem) };
    },
  });

  for (const url of [PATH, `${PATH}/`, `${PATH}/:id`]) {
    fastify.route({
      method: ['OPTIONS', 'POST', 'HEAD', 'PATCH', 'DELETE'],
      url,
      config: READS_OWN_BODY,
      async handler(request, reply) {
        if (request.method !== 'OPTIONS') admin.require(request);
        reply.hijack();
        await traced('upload', () => tus.handle(request.raw, reply.raw));
      },
    });
  }
}
