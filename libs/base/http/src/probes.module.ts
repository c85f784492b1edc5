import { Controller, Get, Header, Inject, Module } from '@nestjs/common';
import { Refusal } from '@spancast/contracts';
import type { Telemetry } from '@spancast/telemetry';

export const PROBE_PATHS = ['/healthz', '/readyz', '/metrics'];
export const TELEMETRY = Symbol('Telemetry');

/** What `/readyz` says. A server's owner sets it once it can serve, and clears it to drain. */
export class Readiness {
  ready = false;
  /** Why a server that has started is still not ready, as a sentence. */
  obstacle: () => string | undefined = () => undefined;
}

@Controller()
class HealthController {
  constructor(@Inject(Readiness) private readonly readiness: Readiness) {}

  @Get('healthz')
  health(): object {
    return { status: 'alive' };
  }

  @Get('readyz')
  ready(): object {
    const obstacle = this.readiness.ready ? this.readiness.obstacle() : 'This service is starting or stopping.';
    if (obstacle === undefined) return { status: 'ready' };
    throw new Refusal('unavailable', obstacle, { retryAfterSeconds: 1 });
  }
}

@Controller()
class MetricsController {
  constructor(@Inject(TELEMETRY) private readonly telemetry: Telemetry) {}

  @Get('metrics')
  @Header('content-type', 'text/plain; version=0.0.4; charset=utf-8')
  metrics(): Promise<string> {
    return this.telemetry.renderMetrics();
  }
}

@Module({ controllers: [HealthController] })
export class HealthModule {}

@Module({ controllers: [MetricsController] })
export class MetricsModule {}
