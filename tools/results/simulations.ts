import { execFile } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { labelOf, type Result } from '@spancast/simulator';

const BIN = fileURLToPath(new URL('../../dist/spancast.js', import.meta.url));
export const DOCS = new URL('../../docs/', import.meta.url);
/** No policy was tuned on it. */
export const SEED = 2004;

/** Flags of `spancast simulate`. */
export type SimulateArgs = readonly string[];

const workload = (name: string, hours: number): SimulateArgs => [
  '--workload',
  name,
  '--duration',
  String(hours * 3600),
];
export const HIGH_LOAD = workload('paper-high', 7);
export const LOW_LOAD = workload('paper-low', 48);
export const REALISTIC = workload('realistic', 8);

/** One queue of runs for each core. */
const lanes: Promise<unknown>[] = Array.from({ length: availableParallelism() }, () => Promise.resolve());
const started = new Map<string, Promise<Result[]>>();

/** Runs the built command, once for each policy and cache size. What has been run before is not run again. */
export async function measure(flags: SimulateArgs, policies: readonly string[], sizesGiB = [4]): Promise<Result[]> {
  const variants = sizesGiB.flatMap((size) => policies.map((policy) => ['--cache', `${size}GiB`, '--policy', policy]));
  const runs = variants.map((variant) => {
    const args = [...flags, ...variant];
    const run = started.get(args.join(' ')) ?? enqueue(() => simulate(args));
    started.set(args.join(' '), run);
    return run;
  });
  return (await Promise.all(runs)).flat();
}

export function enqueue<Outcome>(work: () => Promise<Outcome>): Promise<Outcome> {
  const run = Promise.resolve(lanes.shift()).then(work);
  lanes.push(run);
  return run;
}

async function simulate(args: readonly string[]): Promise<Result[]> {
  console.error(`spancast simulate ${args.join(' ')}`);
  const method = ['--read-ahead', '0', '--warmup', '14400', '--seed', String(SEED), '--json'];
  const { stdout } = await promisify(execFile)(process.execPath, [BIN, 'simulate', ...args, ...method]);
  return (JSON.parse(stdout) as { results: Result[] }).results;
}

/** In percent. */
export function savedBy(results: readonly Result[], label: string, cacheBytes?: number): number {
  const result = results.find((run) => labelOf(run) === label && run.cacheBytes === (cacheBytes ?? run.cacheBytes));
  if (!result) throw new Error(`There is no run of ${label}.`);
  return 100 * result.saved;
}

/** Markdown. The first row is the heading, and numbers get one decimal. */
export function table(rows: readonly (readonly (string | number)[])[]): string {
  const lines = rows.map((row) => row.map((cell) => (typeof cell === 'number' ? cell.toFixed(1) : cell)));
  lines.splice(1, 0, rows[0]?.map((_, column) => (column === 0 ? '---' : '--:')) ?? []);
  return lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

/** Saves a chart among the manual's images, and returns the Markdown that shows it. */
export async function figure(name: string, description: string, svg: string): Promise<string> {
  await writeFile(new URL(`images/${name}.svg`, DOCS), svg);
  return `![${description}](../images/${name}.svg)`;
}
