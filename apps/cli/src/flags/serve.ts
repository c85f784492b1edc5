import type { AuditFlags } from './audit.ts';
import type { CacheFlags } from './cache.ts';
import type { ControlFlags } from './control.ts';
import type { EdgeLimitFlags } from './edge-limits.ts';
import type { GatewayFlags } from './gateway.ts';
import type { IngestFlags } from './ingest.ts';
import type { LimitFlags } from './limits.ts';
import type { MaintenanceFlags } from './maintenance.ts';
import type { RtspFlags } from './rtsp.ts';
import type { ServiceFlags } from './service.ts';
import type { SignInFlags } from './sign-in.ts';
import type { SsdFlags } from './ssd.ts';
import type { StorageFlags } from './storage.ts';
import type { ViewingsFlags } from './viewings.ts';
import type { WebhookFlags } from './webhooks.ts';
import type { ViewerTokenFlags } from './viewer-tokens.ts';

export interface ServeFlags
  extends
    AuditFlags,
    CacheFlags,
    ControlFlags,
    EdgeLimitFlags,
    GatewayFlags,
    IngestFlags,
    LimitFlags,
    MaintenanceFlags,
    RtspFlags,
    ServiceFlags,
    SignInFlags,
    SsdFlags,
    StorageFlags,
    ViewerTokenFlags,
    ViewingsFlags,
    WebhookFlags {
  readonly data: string;
  readonly port: number;
}
