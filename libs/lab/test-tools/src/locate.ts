import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { toolOf } from './tools.ts';

/** Outside the checkout, so that every clone of this user shares it. */
export const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'spancast', 'test-tools');

/** Where a tool that is built from Go, or fetched from Maven or conda-forge, is kept. A new version gets a new folder. */
export function cacheFolderOf(name: string): string | undefined {
  const { command, go, hasGoSource, maven, conda } = toolOf(name);
  if (hasGoSource) return join(CACHE, `${command}-${digestOf(sourceFolderOf(command))}`);
  const version = conda?.split('=')[1] ?? (go ?? maven?.[0])?.split(/[@:]/).at(-1);
  return version && join(CACHE, `${command}-${version}`);
}

export function sourceFolderOf(command: string): string {
  return fileURLToPath(new URL(`../${command}`, import.meta.url));
}

function digestOf(folder: string): string {
  const hash = createHash('sha256');
  for (const name of readdirSync(folder).sort()) hash.update(readFileSync(join(folder, name)));
  return hash.digest('hex').slice(0, 12);
}

/** The command's file, or for Kafka its folder of jars. */
export function findTool(name: string): string | undefined {
  const { command, go, maven, conda } = toolOf(name);
  const cached = cacheFolderOf(name);
  if (conda) return cached && existsSync(cached) ? join(cached, 'bin', command.replace(/^newest-/, '')) : undefined;
  if (maven) return cached && existsSync(cached) && findTool('java') ? cached : undefined;
  const folders = [
    cached,
    ...(process.env.PATH ?? '').split(delimiter),
    '/usr/sbin',
    go && join(homedir(), 'go', 'bin'),
  ];
  return folders.flatMap((folder) => (folder ? join(folder, command) : [])).find((path) => existsSync(path));
}

export function toolPath(name: string): string {
  const path = findTool(name);
  if (!path)
    throw new Error(`${name} is missing; "npx tsx libs/lab/test-tools/src/setup.ts" installs it, or says how.`);
  return path;
}

/** For `describe.skipIf`. In CI nothing may be skipped, so there a missing tool throws. */
export function lacks(...names: string[]): boolean {
  return !names.every(process.env.CI === 'true' ? toolPath : findTool);
}
