import { execFileSync } from 'node:child_process';
import { toolPath } from './locate.ts';

export interface FillRequest {
  readonly dataUnits: number;
  /** Data, then parity. */
  readonly units: readonly (Buffer | undefined)[];
  /** The work is repeated for this long. */
  readonly durationMs?: number;
  readonly only128Bit?: boolean;
}

interface Filled<Unit> {
  readonly units: Unit[];
  /** How many times it did the work, and in how long. */
  readonly groups: number;
  readonly seconds: number;
}

/** Has klauspost/reedsolomon, on one core, fill in the units that are missing. */
export function klauspostFill({ units, ...request }: FillRequest): Filled<Buffer> {
  const input = JSON.stringify({ ...request, units: units.map((unit) => unit?.toString('base64') ?? null) });
  const options = { input, env: { ...process.env, GOMAXPROCS: '1' }, maxBuffer: 2 ** 28 };
  const answer = JSON.parse(execFileSync(toolPath('klauspost-rs'), options).toString()) as Filled<string>;
  return { ...answer, units: answer.units.map((unit) => Buffer.from(unit, 'base64')) };
}
