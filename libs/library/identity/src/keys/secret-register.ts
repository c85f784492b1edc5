import { hash, randomBytes, timingSafeEqual } from 'node:crypto';
import type { PageQuery } from '@spancast/api';
import { badCursor, type CatalogueParts, LookUpBudget, type Page, type Register, takePage } from '@spancast/catalogue';
import { z } from 'zod';

// A secret is `PREFIX_ID_RANDOM`. With 256 random bits it cannot be found from its hash, so that need not be a slow one.

const SECRET = /^[a-z]{3}_([0-9a-f]{16})_[0-9a-f]{64}$/;
const CURSOR = /^[0-9a-z]{9}-[0-9a-f]{16}$/;
const LOOK_UPS_PER_SECOND = 20;
/** How long a key or a link that has expired stays in its list. */
export const KEPT_EXPIRED_MS = 30 * 86_400_000;

export const SecretRecord = z.strictObject({ sha256: z.hex().length(64), createdWallMs: z.int() });
type SecretRecord = z.infer<typeof SecretRecord>;

export type Issued<Value> = Value & { readonly id: string };

/** A register whose records are each opened by a secret that is not stored. */
export class SecretRegister<Value extends SecretRecord> {
  private readonly strangers: LookUpBudget;

  constructor(
    readonly records: Register<Value>,
    private readonly prefix: string,
    private readonly parts: CatalogueParts,
  ) {
    this.strangers = new LookUpBudget(parts.clock, LOOK_UPS_PER_SECOND, 1000);
  }

  /** Whether a bearer is meant as one of these, right or wrong. */
  resembles(secret: string): boolean {
    return secret.startsWith(`${this.prefix}_`);
  }

  async issue(make: (record: SecretRecord) => Value): Promise<Issued<Value> & { secret: string }> {
    const id = randomBytes(8).toString('hex');
    const secret = `${this.prefix}_${id}_${randomBytes(32).toString('hex')}`;
    const value = make({ sha256: hash('sha256', secret), createdWallMs: Math.floor(this.parts.clock.wallMs()) });
    await this.records.put(id, value);
    return { ...value, id, secret };
  }

  /** Refuses when this process may have missed a deletion. In a flood of made-up ids, a new one is found once it is announced. */
  async openedBy(secret: string): Promise<Issued<Value> | undefined> {
    const { records } = this;
    const id = SECRET.exec(secret)?.[1];
    if (id === undefined) return undefined;
    await records.confirm();
    const value =
      records.get(id) ??
      (this.parts.notices?.isShared ? await this.strangers.spend(() => records.refresh(id)) : undefined);
    if (!value) return undefined;
    return timingSafeEqual(hash('sha256', secret, 'buffer'), Buffer.from(value.sha256, 'hex'))
      ? { ...value, id }
      : undefined;
  }

  /** Newest first. */
  async page(
    { limit, cursor }: PageQuery,
    isShown: (value: Value) => boolean = () => true,
  ): Promise<Page<Issued<Value>>> {
    if (cursor && !CURSOR.test(cursor)) badCursor();
    await this.records.confirm();
    const rest = Array.from(this.records.entries(), ([id, value]) => {
      const place = `${value.createdWallMs.toString(36).padStart(9, '0')}-${id}`;
      return { place, issued: { ...value, id } };
    }).filter(({ place }) => !cursor || place < cursor);
    rest.sort((a, b) => (a.place < b.place ? 1 : -1));
    const { items, next } = takePage(
      rest,
      limit,
      ({ issued }) => isShown(issued),
      ({ place }) => place,
    );
    return { items: items.map(({ issued }) => issued), next };
  }
}
