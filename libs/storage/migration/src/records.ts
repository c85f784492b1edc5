import { randomBytes } from 'node:crypto';
import { MigrationProgress, parseJson, Refusal, StoreAddress } from '@spancast/contracts';
import type { ObjectStore } from '@spancast/store';
import { z, type ZodType } from 'zod';

// These records are about one store and not the library, so they are never copied. See docs/reference/formats.md.
const PREFIX = 'migration/';

export const KEYS = {
  // In the source.
  step: (index: number): string => `${PREFIX}steps/${index}`,
  ballots: (index: number): string => `${PREFIX}ballots/${index}/`,
  changes: (id: string): string => `${PREFIX}changes/${id}/`,
  objections: (id: string): string => `${PREFIX}objections/${id}/`,
  progress: `${PREFIX}progress`,
  probe: `${PREFIX}probe`,
  // In the target.
  incoming: `${PREFIX}incoming`,
  origins: `${PREFIX}origins/`,
  unverified: `${PREFIX}unverified/`,
  arrived: `${PREFIX}arrived`,
};

const format = z.literal(1);
const Id = z.string().regex(/^[0-9a-f]{16}$/);

export const Step = z.object({
  format,
  id: Id,
  phase: z.enum(['copying', 'holding', 'moved', 'cancelled']),
  from: z.string(),
  to: StoreAddress,
  /** The one worker that may write to the target. */
  mover: Id.nullable(),
});
export type Step = z.infer<typeof Step>;

export const Ballot = z.object({ format, vote: Step.optional() });

/** An object or a record that is being changed in the source, or has been. */
export const Change = z.object({ format, space: z.enum(['object', 'record']), key: z.string(), isOver: z.boolean() });
export type Change = z.infer<typeof Change>;

export const Progress = MigrationProgress.extend({ format, mover: Id, beat: z.int() });
export const Objection = z.object({ format, problem: z.string(), beat: z.int() });
export const Origin = z.object({ format, from: z.string() });
export const Unverified = z.object({ format, key: z.string() });

export function isActive(step: Step | undefined): step is Step & { phase: 'copying' | 'holding' } {
  return step?.phase === 'copying' || step?.phase === 'holding';
}

export function isMigrationKey(key: string): boolean {
  return key.startsWith(PREFIX);
}

export function newId(): string {
  return randomBytes(8).toString('hex');
}

export function encode(fields: object): string {
  return JSON.stringify({ format: 1, ...fields });
}

/** One that cannot be understood may say that the library has moved, so it is never taken for absent. */
export function decode<Value>(schema: ZodType<Value>, key: string, text: string): Value {
  const value = parseJson(schema, text);
  if (value === undefined) throw new Refusal('conflict', `The record ${key} is from a newer Spancast: upgrade.`);
  return value;
}

export async function readRecord<Value>(
  store: ObjectStore,
  schema: ZodType<Value>,
  key: string,
): Promise<Value | undefined> {
  const text = await store.getRecord(key);
  return text === undefined ? undefined : decode(schema, key, text);
}

export async function readRecords<Value>(
  store: ObjectStore,
  schema: ZodType<Value>,
  prefix: string,
): Promise<Map<string, Value>> {
  const [values, damaged] = [new Map<string, Value>(), new Array<string>()];
  for await (const { key, value } of store.listRecords(prefix, (key) => damaged.push(key))) {
    values.set(key, decode(schema, key, value));
  }
  if (damaged[0] !== undefined) throw new Refusal('unavailable', `The record ${damaged[0]} is damaged.`);
  return values;
}
