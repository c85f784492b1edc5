import type { PolicyName } from '../policy-names.ts';
import type { PolicyFactory } from '../policy.ts';
import { Ahic } from './ahic.ts';
import { IntervalCaching } from './ic.ts';
import { Lfu } from './lfu.ts';
import { Lru } from './lru.ts';
import { S3Fifo } from './s3-fifo.ts';
import { SgcAhic } from './sgc-ahic.ts';
import { Sgc } from './sgc.ts';

export const POLICIES: Record<PolicyName, PolicyFactory> = {
  'sgc-ahic': (context) => new SgcAhic(context),
  sgc: (context) => new Sgc(context),
  'sgc-no-bridges': (context) => new Sgc(context, { noBridges: true }),
  'sgc-2003': (context) => new Sgc(context, { order2003: true }),
  'sgc-pin25': (context) => new Sgc(context, { pinnedShare: 0.25 }),
  'sgc-pin50': (context) => new Sgc(context, { pinnedShare: 0.5 }),
  'sgc-pin75': (context) => new Sgc(context, { pinnedShare: 0.75 }),
  ahic: (context) => new Ahic(context),
  ic: () => new IntervalCaching(),
  lru: () => new Lru(),
  lfu: (context) => new Lfu(context),
  's3-fifo': (context) => new S3Fifo(context),
};
