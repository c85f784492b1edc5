import { bearerCheck, HttpServer } from '@spancast/http';
import { Credentials, isGuessable } from './api/access/credentials.ts';
import { Rights } from './api/access/needs.ts';
import { PlacingRights } from './api/access/placing-rights.ts';
import { UploadRights } from './api/access/upload-rights.ts';
import { AuditModule } from './api/audit/audit.module.ts';
import { BackupModule } from './api/backup/backup.module.ts';
import { parseBodies } from './api/bodies.ts';
import { Callers } from './api/callers.ts';
import { CollectionsModule } from './api/collections/collections.module.ts';
import { FeedsModule } from './api/feeds/feeds.module.ts';
import { Previews } from './api/feeds/previews.ts';
import { ImportsModule } from './api/imports/imports.module.ts';
import { KeysModule } from './api/keys/keys.module.ts';
import { LinksModule } from './api/links/links.module.ts';
import { serveOpenApi } from './api/openapi.ts';
import { OperationsModule } from './api/operations/operations.module.ts';
import { PeopleModule } from './api/people/people.module.ts';
import { People } from './api/people/people.ts';
import { serveSignIn } from './api/people/sign-in-routes.ts';
import { SearchModule } from './api/search/search.module.ts';
import { TitlesModule } from './api/titles/titles.module.ts';
import { ViewingsModule } from './api/viewings/viewings.module.ts';
import { WebhooksModule } from './api/webhooks/webhooks.module.ts';
import { allowCrossOrigin } from './cors.ts';
import { serveManifests } from './media/manifest-routes.ts';
import { servePlainMp4 } from './media/mp4/mp4-route.ts';
import { serveStreams } from './media/stream-routes.ts';
import { serveTrackFiles } from './media/track-routes.ts';
import { type GatewayParts, providersOf } from './parts.ts';
import { answerUnderBasePath, basePathOf, withoutBasePath } from './site/base-path.ts';
import { serveSite } from './site/site.ts';
import { serveResumableUploads } from './tus/tus-routes.ts';

export { allowCrossOrigin, type GatewayParts };

const API = [
  TitlesModule,
  CollectionsModule,
  SearchModule,
  FeedsModule,
  ImportsModule,
  KeysModule,
  LinksModule,
  OperationsModule,
  ViewingsModule,
  PeopleModule,
  AuditModule,
  WebhooksModule,
  BackupModule,
];

/** The HTTP front door. The caller makes it listen, marks it ready, and stops it. */
export async function createGateway(parts: GatewayParts): Promise<HttpServer> {
  const basePath = basePathOf(parts.publicUrl);
  const server = await HttpServer.create({
    telemetry: parts.telemetry,
    serveMetrics: parts.serveMetrics,
    // A token that can be guessed is told from a wrong one only by `Credentials`, which counts the guesses.
    isTrusted: isGuessable(parts.adminToken) ? () => false : bearerCheck(parts.adminToken),
    limits: parts.limits,
    rewriteUrl: basePath ? withoutBasePath(basePath) : undefined,
    modules: API,
    providers: [...providersOf(parts), Credentials, Rights, PlacingRights, UploadRights, Callers],
  });
  const { fastify, nest } = server;
  allowCrossOrigin(fastify);
  answerUnderBasePath(fastify, basePath);
  parseBodies(fastify);
  serveManifests(fastify, parts);
  serveTrackFiles(fastify, parts);
  servePlainMp4(fastify, parts);
  serveStreams(fastify, parts);
  serveResumableUploads(fastify, nest, parts.telemetry.log, basePath);
  serveSignIn(fastify, nest.get(People), parts.limits);
  serveOpenApi(fastify, nest, API, parts.version, basePath);
  const previews = nest.get(Previews);
  await serveSite(fastify, parts, (request, page, id) => previews.head(request, page, id));
  return server;
}
