import { MaintenanceProgress, parseJson } from '@spancast/contracts';
import { listedRecord, type ObjectStore } from '@spancast/store';
import { z } from 'zod';

export const PREFIX = 'maintenance/';
export const DAMAGE_KEY = `${PREFIX}damage`;
const FORMAT = 1;

export const Task = z.enum(['scrub', 'rebuild', 'move']);
export type Task = z.infer<typeof Task>;

export const Finding = z.object({
  key: z.string(),
  isRecord: z.boolean(),
  fault: z.string(),
  foundWallMs: z.number(),
  foundBy: z.array(Task),
});
export type Finding = z.infer<typeof Finding>;

/** All the damage that has been found, and not since found gone. */
export const DamageList = z.object({
  findings: z.array(Finding),
  /** Found past the list's limit. */
  unlisted: z.int(),
  /** Found while a disk was away, whose return may make up for it. */
  isProvisional: z.boolean(),
});
export type DamageList = z.infer<typeof DamageList>;
export const NO_DAMAGE: DamageList = { findings: [], unlisted: 0, isProvisional: false };

/** A run, as the queue holds it while it lasts, and the store once it is over. */
export const RunReport = MaintenanceProgress.extend({
  /** Its problems apart from damage. A reader adds the damage that still stands. */
  others: z.object({ count: z.int(), first: z.array(z.string()) }).optional(),
  /** The list, if the store would not take it. */
  unkept: DamageList.optional(),
});
export type RunReport = z.infer<typeof RunReport>;

export const LastRun = z.object({ progress: RunReport, error: z.string().nullable() });
export type LastRun = z.infer<typeof LastRun>;

export function lastRunKey(task: Task): string {
  return `${PREFIX}report.${task}`;
}

/** `unreadable` is a record that is damaged, or of a newer format. */
export async function readRecord<Value>(
  store: ObjectStore,
  key: string,
  schema: z.ZodType<Value>,
): Promise<Value | 'absent' | 'unreadable'> {
  const damaged: string[] = [];
  const record = await listedRecord(store, key, () => damaged.push(key));
  if (!record) return damaged.length > 0 ? 'unreadable' : 'absent';
  return schema.safeParse(parseJson(z.looseObject({ format: z.literal(FORMAT) }), record.value)).data ?? 'unreadable';
}

export function writeRecord(store: ObjectStore, key: string, value: object): Promise<void> {
  return store.putRecord(key, JSON.stringify({ format: FORMAT, ...value }));
}

/** A list that cannot be read must not pass for an empty one, so it lists itself until a scrub replaces it. */
export async function readDamage(store: ObjectStore, nowWallMs: number): Promise<DamageList> {
  const list = await readRecord(store, DAMAGE_KEY, DamageList);
  if (list !== 'unreadable') return list === 'absent' ? NO_DAMAGE : list;
  const fault = 'cannot be read, so what earlier scrubs found is not known: run a scrub.';
  const finding: Finding = { key: DAMAGE_KEY, isRecord: true, fault, foundWallMs: nowWallMs, foundBy: ['scrub'] };
  return { ...NO_DAMAGE, findings: [finding] };
}
