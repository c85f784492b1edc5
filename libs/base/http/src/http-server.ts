import 'reflect-metadata';
import type { IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import {
  type ArgumentsHost,
  Global,
  Module,
  type Provider,
  StandardSchemaValidationPipe,
  type Type,
} from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication, RouteConfig } from '@nestjs/platform-fastify';
import { Refusal, type Service } from '@spancast/contracts';
import type { Telemetry } from '@spancast/telemetry';
import { MiB } from '@spancast/units';
import type { FastifyInstance, FastifyReply } from 'fastify';
import type { AddressLimits } from './addresses/address-limits.ts';
import { limitConnections } from './addresses/limit-connections.ts';
import type { Guard } from './bearer.ts';
import { Connections } from './connections.ts';
import { discreetly, operatorRequests } from './discretion.ts';
import { explainListenError } from './listen.ts';
import { HealthModule, MetricsModule, PROBE_PATHS, Readiness, TELEMETRY } from './probes.module.ts';
import { sendProblem } from './problem.ts';
import { HEAD_LIMITS, lastAnswer, limitRequests, refuseUnreadable } from './request-limits.ts';
import { observeRequests } from './request-metrics.ts';
import { easeUnsentLimit, limitUnsentBytes } from './socket-buffers.ts';

const MAX_JSON_BODY_BYTES = MiB;
const MAX_CONNECTIONS = 50_000;
/** A connection on which nothing moves for this long is closed. A long upload is not. */
const IDLE_TIMEOUT_MS = 120_000;
/** For a server that is stopped with no drain. */
const FINISH_MS = 10_000;

export type UrlRewrite = (
  this: { findRoute(route: { method: string; url: string }): unknown },
  request: { readonly method?: string | undefined; readonly url?: string | undefined },
) => string;

export interface HttpServerOptions {
  readonly telemetry: Telemetry;
  readonly modules?: readonly Type[];
  /** What any of the modules may inject, besides `TELEMETRY` and `Readiness`. */
  readonly providers?: readonly Provider[];
  /** Stands before every route but the probes, so that a new route cannot be left open. */
  readonly guard?: Guard;
  /** False on a cluster's public port. */
  readonly serveMetrics?: boolean;
  /** On a port for viewers: whose bodies may take long, and who may read the words of a fault. By default everyone. */
  readonly isTrusted?: (headers: IncomingHttpHeaders) => boolean;
  /** On a port for viewers: how many connections one address may hold. */
  readonly limits?: AddressLimits;
  /** Gives the URL by which a request is routed. */
  readonly rewriteUrl?: UrlRewrite | undefined;
}

/** For a controller's route that takes a larger body than most. */
export function MaxBodyBytes(bodyLimit: number): MethodDecorator {
  return RouteConfig({ bodyLimit });
}

/**
 * Nest on Fastify, with what every service has: `/healthz`, `/readyz`, `/metrics`, zod validation and problem+json.
 * Routes that carry media go straight on `fastify`, before `listen`; a `Refusal` thrown by either kind is answered.
 */
export class HttpServer implements Service {
  private readonly connections: Connections;
  private finishMs = FINISH_MS;

  private constructor(
    readonly nest: NestFastifyApplication,
    readonly fastify: FastifyInstance,
    private readonly options: HttpServerOptions,
    readonly readiness = nest.get(Readiness),
  ) {
    this.connections = new Connections(fastify.server);
  }

  static async create(options: HttpServerOptions): Promise<HttpServer> {
    const { telemetry, modules = [], providers = [], guard, serveMetrics = true, isTrusted = () => true } = options;
    const { log } = telemetry;
    const forViewer = discreetly(log);
    const refuse = (reply: FastifyReply, error: unknown): void => {
      const { headers, raw } = reply.request;
      sendProblem(reply, isTrusted(headers) || operatorRequests.has(raw) ? error : forViewer(error), log);
    };
    const adapter = new FastifyAdapter({
      http: HEAD_LIMITS,
      clientErrorHandler: refuseUnreadable,
      bodyLimit: MAX_JSON_BODY_BYTES,
      connectionTimeout: IDLE_TIMEOUT_MS,
      return503OnClosing: false,
      skipMiddie: true,
      ...(options.rewriteUrl && { rewriteUrl: options.rewriteUrl }),
      frameworkErrors: (error: Error, _request: unknown, reply: unknown) => refuse(reply as FastifyReply, error),
    });
    const fastify = adapter.getInstance<FastifyInstance>();
    limitRequests(fastify, isTrusted);
    observeRequests(fastify, telemetry.meter);
    fastify.server.maxConnections = MAX_CONNECTIONS;
    fastify.addHook('onRoute', (route) => {
      if (guard && !PROBE_PATHS.includes(route.url)) route.onRequest = [guard, route.onRequest ?? []].flat();
      if (route.config && 'bodyLimit' in route.config) route.bodyLimit = Number(route.config.bodyLimit);
    });

    const shared = [...providers, Readiness, { provide: TELEMETRY, useValue: telemetry }];
    @Global()
    @Module({ providers: shared, exports: shared })
    class SharedModule {}
    @Module({ imports: [SharedModule, HealthModule, ...(serveMetrics ? [MetricsModule] : []), ...modules] })
    class ServiceModule {}
    const nest = await NestFactory.create<NestFastifyApplication>(ServiceModule, adapter, {
      logger: false,
      abortOnError: false,
      bodyParser: false,
    });
    nest.useGlobalPipes(new StandardSchemaValidationPipe({ exceptionFactory: refuseIssues }));
    nest.useGlobalFilters({
      catch: (error: unknown, host: ArgumentsHost) => refuse(host.switchToHttp().getResponse(), error),
    });

    fastify.server.once('listening', () => limitUnsentBytes(fastify.server, log));
    easeUnsentLimit(fastify.server);
    if (options.limits) {
      limitConnections(fastify.server, options.limits, (why) => lastAnswer(429, why.message, why.retryAfterSeconds));
    }
    return new HttpServer(nest, fastify, options);
  }

  /** Returns the port, which the system chooses when asked for 0. */
  async listen(host: string, port: number, flag = '--port'): Promise<number> {
    try {
      await this.nest.listen(port, host);
    } catch (error) {
      throw explainListenError(error, host, port, flag);
    }
    return (this.fastify.server.address() as AddressInfo).port;
  }

  /** Fails readiness while it still serves, and sets how long `stop` will wait for requests under way. */
  drain(finishMs: number): void {
    this.readiness.ready = false;
    this.finishMs = finishMs;
    // Only on a port for viewers: services move away by themselves, and try a lost call again.
    if (this.options.limits) this.connections.endKeepAlive();
  }

  /** Takes no new connection, and lets requests under way finish. */
  async stop(): Promise<void> {
    this.readiness.ready = false;
    const requests = await this.connections.closeDuring(this.nest.close(), this.finishMs);
    if (requests > 0) this.options.telemetry.log.warn({ requests }, 'Requests that outlasted --finish were cut off');
  }
}

type Issue = Readonly<{ message: string; path?: readonly (PropertyKey | { key: PropertyKey })[] | undefined }>;

function refuseIssues(issues: readonly Issue[]): Refusal {
  const sentences = issues.slice(0, 5).map(({ message, path = [] }) => {
    const field = path.map((step) => String(typeof step === 'object' ? step.key : step)).join('.');
    return field ? `${field}: ${message}.` : `${message}.`;
  });
  return new Refusal('invalid', sentences.join(' '));
}
