import type { PipeTransform, Type } from '@nestjs/common';
import { Refusal } from '@spancast/contracts';
import { type ClusterSecrets, HttpServer, secretGuard } from '@spancast/http';
import type { Telemetry } from '@spancast/telemetry';
import type { ZodType } from 'zod';

export interface CalleeParts extends ClusterSecrets {
  readonly telemetry: Telemetry;
}

/** A server listens before its service has started, so routes ask for the service on each call. */
export class Late<Port> {
  constructor(public port?: Port) {}

  started(): Port {
    if (!this.port) throw new Refusal('unavailable', 'This service is starting.');
    return this.port;
  }
}

/** A server that only other services may call. */
export function createCallee(parts: CalleeParts, module: Type, service: Late<unknown>): Promise<HttpServer> {
  return HttpServer.create({
    telemetry: parts.telemetry,
    guard: secretGuard(parts, 'The cluster secret is missing or wrong.'),
    modules: [module],
    providers: [{ provide: Late, useValue: service }],
  });
}

export function readAs(schema: ZodType): PipeTransform {
  return { transform: (body: unknown) => readCall(schema, () => body) };
}

export function readCall<Value>(schema: ZodType<Value>, input: () => unknown): Value {
  try {
    return schema.parse(input());
  } catch (cause) {
    throw new Refusal('invalid', 'This service cannot read the call. Do both ends run the same version?', { cause });
  }
}
