import type { Provider } from '@nestjs/common';
import { AuditLog } from '@spancast/audit';
import { Catalogue, type Indexes, Notices, TitleHoldings, Uploads } from '@spancast/catalogue';
import type { Clock } from '@spancast/clock';
import type { Edges, EventBus, JobQueue } from '@spancast/contracts';
import { AddressLimits } from '@spancast/http';
import { ApiKeys, UploadLinks } from '@spancast/identity/keys';
import { GroupRules, ResumePoints } from '@spancast/identity/people';
import { Reports } from '@spancast/maintenance/reports';
import { Migrations } from '@spancast/migration';
import { Access, Keyring, Playback, Revocations, ShareLinks } from '@spancast/playback';
import type { RaidArray } from '@spancast/raid';
import type { ObjectStore } from '@spancast/store';
import type { Telemetry } from '@spancast/telemetry';
import { Webhooks } from '@spancast/webhooks';
import { People, type PeopleParts } from './api/people/people.ts';
import type { Addresses } from './api/titles/title-views.ts';
import { ADDRESSES, ADMIN_TOKEN, ARRAY, BUS, CLOCK, EDGES, JOB_QUEUE, SITE_NAME, STORE } from './api/tokens.ts';
import { DEFAULT_SITE_NAME, type SiteParts } from './site/site.ts';

export interface GatewayParts extends Addresses, PeopleParts, SiteParts {
  readonly catalogue: Catalogue;
  readonly indexes: Indexes;
  readonly notices?: Notices | undefined;
  readonly playback: Playback;
  readonly keyring: Keyring;
  readonly revocations: Revocations;
  readonly limits: AddressLimits;
  readonly apiKeys: ApiKeys;
  readonly uploadLinks: UploadLinks;
  readonly audit: AuditLog;
  readonly webhooks: Webhooks;
  readonly migrations: Migrations;
  readonly edges: Edges;
  readonly store: ObjectStore;
  /** The array behind the store, while it is one. */
  readonly array?: () => RaidArray | undefined;
  readonly bus: EventBus;
  readonly jobs: JobQueue;
  readonly clock: Clock;
  readonly telemetry: Telemetry;
  readonly adminToken: string;
  readonly version: string;
  /** False in a cluster, whose public port serves no `/metrics`. */
  readonly serveMetrics: boolean;
}

/** Each part under the name by which controllers ask for it. */
export function providersOf(parts: GatewayParts): Provider[] {
  const { publicUrl, rtspUrl, rtspPort, mp4 } = parts;
  return [
    { provide: Access, useValue: parts.playback.access },
    { provide: AddressLimits, useValue: parts.limits },
    { provide: ApiKeys, useValue: parts.apiKeys },
    { provide: AuditLog, useValue: parts.audit },
    { provide: Catalogue, useValue: parts.catalogue },
    { provide: GroupRules, useValue: parts.groupRules },
    { provide: Keyring, useValue: parts.keyring },
    { provide: Migrations, useValue: parts.migrations },
    { provide: Notices, useValue: parts.notices },
    { provide: People, useValue: new People(parts) },
    { provide: Playback, useValue: parts.playback },
    { provide: Reports, useValue: new Reports({ ...parts, holdings: new TitleHoldings(parts) }) },
    { provide: ResumePoints, useValue: new ResumePoints(parts.store) },
    { provide: Revocations, useValue: parts.revocations },
    { provide: ShareLinks, useValue: new ShareLinks(parts) },
    { provide: UploadLinks, useValue: parts.uploadLinks },
    { provide: Uploads, useValue: new Uploads(parts) },
    { provide: Webhooks, useValue: parts.webhooks },
    { provide: ADDRESSES, useValue: { publicUrl, rtspUrl, rtspPort, mp4 } },
    { provide: ADMIN_TOKEN, useValue: parts.adminToken },
    { provide: ARRAY, useValue: parts.array ?? (() => undefined) },
    { provide: BUS, useValue: parts.bus },
    { provide: CLOCK, useValue: parts.clock },
    { provide: EDGES, useValue: parts.edges },
    { provide: JOB_QUEUE, useValue: parts.jobs },
    { provide: SITE_NAME, useValue: parts.siteName ?? DEFAULT_SITE_NAME },
    { provide: STORE, useValue: parts.store },
  ];
}
