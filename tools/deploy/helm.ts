import { execFile } from 'node:child_process';
import { devNull } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { toolPath } from '@spancast/test-tools';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CHART = join(ROOT, 'charts/spancast');

/** Runs Helm with none of the user's settings, and so with no cluster. */
export async function helm(...args: string[]): Promise<string> {
  const options = { env: { KUBECONFIG: devNull, HOME: join(ROOT, '.tools') }, maxBuffer: 2 ** 24 };
  return (await promisify(execFile)(toolPath('helm'), args, options)).stdout;
}
